// The analog circuit from the converters' codes to the ADC's: sources, electrodes, switches, the device and the filter.
#pragma once

#include <array>
#include <cstdint>

#include "firmware/simulator/delay_line.hpp"
#include "firmware/simulator/digital_filter.hpp"
#include "firmware/simulator/noise.hpp"
#include "firmware/simulator/solver.hpp"
#include "firmware/simulator/world.hpp"
#include "transport/wire/messages.hpp"

namespace ecgtester::simulator {

class Circuit {
public:
    explicit Circuit(World world);

    /// Applies what the chips put out, from now until the next call.
    void apply(const wire::Outputs& outputs);
    /// Goes to the DC operating point, and starts the noise afresh.
    void settle();
    void advance(double seconds);
    [[nodiscard]] std::uint16_t convert();

private:
    /// Factors on the nominal values of one electrode's parts.
    struct Mismatch {
        double resistance = 1;
        double capacitance = 1;
        double blocking = 1;
    };

    /// One of the device's inputs. Where it has a capacitance, it is a state and `charging` is the current into that.
    struct Node {
        Signal volts;
        std::optional<State> state{};
        Signal charging{};
    };

    Signal model(Equations& equations) const;
    void model_input_load(Equations& equations, const Node& positive, const Node& negative) const;
    Node model_electrode(Equations& equations, std::size_t side, const Signal& source) const;
    [[nodiscard]] double resistance(std::size_t side) const;
    void set_noise(double bandwidth);
    void step(double seconds);

    World world_;
    std::array<Mismatch, 2> mismatch_{};
    wire::Electrodes electrodes_{};
    Noise noise_;
    Solver solver_;
    std::optional<DigitalFilter> digital_;
    std::optional<DelayLine> delay_;
};

}  // namespace ecgtester::simulator
