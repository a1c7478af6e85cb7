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
    BuiltInCircuit(const Network& network, Device device, std::uint64_t seed);

    void settle(const Excitation& excitation) override;
    double advance(const Excitation& excitation, double seconds) override;

private:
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

    /// What a device makes of the two leads.
    struct Load {
        std::array<Signal, 2> from_body;
        Signal output;
    };

    void apply(const Excitation& excitation);
    [[nodiscard]] double rest() const { return network_.rest.value_or(device_.input.bias); }
    Signal model(Equations& equations) const;
    Signal model_body(Equations& equations, const Signal& filtered) const;
    Lead model_electrode(Equations& equations, std::size_t side, const Signal& source) const;
    void charge_electrode(Equations& equations, std::size_t side, const Lead& lead, const Signal& from_body) const;
    Signal model_shunt(Equations& equations, std::size_t side, const State& held, const Signal& volts) const;
    Load model_resistors(Equations& equations, const std::array<Lead, 2>& leads, const Signal& filtered) const;
    Load model_amplifier(Equations& equations, const std::array<Lead, 2>& leads) const;
    Node model_input(Equations& equations, std::size_t side, const Lead& lead) const;
    void model_input_load(Equations& equations, const Node& positive, const Node& negative) const;
    void set_noise(double bandwidth);
    void step(double seconds);

    Network network_;
    Device device_;
    std::uint64_t seed_;
    Excitation applied_{};
    Noise noise_;
    Solver solver_;
    std::optional<DigitalFilter> digital_;
    std::optional<DelayLine> delay_;
};

}  // namespace ecgtester::simulator
