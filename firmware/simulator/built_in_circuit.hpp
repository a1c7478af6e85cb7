// The circuit with a device file's device in it, as equations for the built-in solver.
#pragma once

#include <cstdint>
#include <optional>

#include "firmware/simulator/circuit.hpp"
#include "firmware/simulator/delay_line.hpp"
#include "firmware/simulator/device.hpp"
#include "firmware/simulator/digital_filter.hpp"
#include "firmware/simulator/noise.hpp"
#include "firmware/simulator/solver.hpp"

namespace ecgtester::simulator {

class BuiltInCircuit final : public Circuit {
public:
    /// Of a device with channels, it solves only the one with this index.
    BuiltInCircuit(const Network& network, Device device, std::uint64_t seed, std::size_t channel = 0);

    void settle(const Excitation& excitation) override;
    double advance(const Excitation& excitation, double seconds) override;
    void set_heart(const leads::HeartSample& heart) override;

private:
    /// One of the electrodes that the channel uses.
    struct Pin {
        Tap tap;
        double weight = 0;
        leads::Site site = leads::Site::ra;
    };

    /// One of the device's inputs. Where it has a capacitance, it is a state and `charging` is the current into that.
    struct Node {
        Signal volts;
        std::optional<State> state{};
        Signal charging{};
        Signal from_body{};  ///< The current through its electrode.
    };

    /// An electrode as a voltage behind a resistance, so that Ce's series resistance may be zero.
    struct Lead {
        Signal source;
        Signal behind;    ///< Across the electrode, while no current flows.
        double ohms = 0;  ///< The electrode's own.
        State across_ce;
        State across_blocking;
    };

    /// What a device makes of its electrodes.
    struct Load {
        std::vector<Signal> from_body;
        Signal output;
    };

    [[nodiscard]] static std::vector<Pin> pins_of(const Network& network, const Device& device, std::size_t channel);
    /// The solver's inputs for a pin's thermal noise, and for the heart's potential there.
    [[nodiscard]] static std::size_t noise_input(std::size_t pin);
    [[nodiscard]] std::size_t heart_input(std::size_t pin) const { return noise_input(pins_.size()) + pin; }
    void apply(const Excitation& excitation);
    [[nodiscard]] double rest() const { return network_.rest.value_or(device_.input.bias); }
    Signal model(Equations& equations) const;
    Signal model_body(Equations& equations, const Signal& filtered) const;
    Lead model_electrode(Equations& equations, std::size_t pin, const Signal& source) const;
    void charge_electrode(Equations& equations, std::size_t pin, const Lead& lead, const Signal& from_body) const;
    Signal model_shunt(Equations& equations, std::size_t side, const State& held, const Signal& volts) const;
    Load model_resistors(Equations& equations, const std::vector<Lead>& leads, const Signal& filtered) const;
    Load model_amplifier(Equations& equations, const std::vector<Lead>& leads) const;
    Node model_input(Equations& equations, std::size_t side, const Lead& lead) const;
    void model_input_load(Equations& equations, const Node& positive, const Node& negative) const;
    void set_noise(double bandwidth);
    void step(double seconds);

    Network network_;
    std::vector<Pin> pins_;
    Device device_;
    std::uint64_t seed_;
    Excitation applied_{};
    Noise noise_;
    Solver solver_;
    std::optional<DigitalFilter> digital_;
    std::optional<DelayLine> delay_;
};

}  // namespace ecgtester::simulator
