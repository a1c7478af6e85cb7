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

    void apply(const Excitation& excitation);
    [[nodiscard]] double rest() const { return network_.rest.value_or(device_.input.bias); }
    Signal model(Equations& equations) const;
    std::array<Node, 2> model_body(Equations& equations) const;
    Node model_electrode(Equations& equations, std::size_t side, const Signal& source) const;
    Node model_input(Equations& equations, std::size_t side, const Signal& source, const Signal& behind,
                     double ohms) const;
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
