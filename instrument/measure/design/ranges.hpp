// How large an electrode offset and a signal a simulated netlist accepts, and which stage gives way first.
#pragma once

#include "instrument/measure/design/small_signal.hpp"

namespace ecgtester {

/// The volts between the electrodes at which a stage's own headroom and gain would take it to a rail.
struct StageLimit {
    std::string name;
    double volts = 0;

    /// Whether it accounts for a design that gives way at `found`. Otherwise something else is to blame, such as a
    /// diode or an amplifier's inputs.
    [[nodiscard]] bool explains(double found) const { return volts < 1.5 * found; }
};

/// By one of the stages' two gains. Nothing if no stage has both a headroom and that gain.
[[nodiscard]] std::optional<StageLimit> first_to_saturate(const std::vector<circuit::Stage>& stages,
                                                          double circuit::Stage::*gain);

/// The largest steady volts between the electrodes, of the worse sign, that leave nine tenths of the gain at 10 Hz.
[[nodiscard]] Reading offset_range(SmallSignal& design);
/// The largest peak of a sine of 10 Hz that passes unclipped, and leaves the amplifiers' inputs within their range.
[[nodiscard]] Reading input_range(SmallSignal& design);

}  // namespace ecgtester
