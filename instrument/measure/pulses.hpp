// Measurements in the time domain, at the very amplitude that a standard names: nothing here ranges its level.
#pragma once

#include "instrument/measure/subject.hpp"

namespace ecgtester {

struct Wave {
    Function function = Function::sinusoid;
    double hertz = 10;
    double amplitude = 1e-3;
    double offset = 0;
};

/// The output's swing over the stimulus's, from peak to peak in a mean period. The calibration's tolerances are not
/// in it. `linear_gain` is what it would be without clipping, which limits how much the ADC's range may have cut off.
[[nodiscard]] Reading measure_swing_gain(Subject& subject, const Wave& wave, std::optional<double> linear_gain = {});

/// The gain for a sine that rides on a 2 Hz square wave with a peak of `square`.
[[nodiscard]] Reading measure_riding_gain(Subject& subject, const Wave& sine, double square);

constexpr double wide_triangle_seconds = 0.2;
/// The height of a triangle with this base, as a share of a wide one's.
[[nodiscard]] Reading measure_triangle_ratio(Subject& subject, double volts, double narrow_seconds);

/// Magnitudes at the input, just after one rectangular pulse.
struct Aftermath {
    Reading shift;        ///< Volts from the level before, 40 ms after the pulse.
    Reading slope;        ///< Volts a second over the next 200 ms.
    Reading overshoot{};  ///< The percentage by which the pulse's leading edge goes beyond the line of its top.
};

/// The pulse is 100 ms long. If it is taller than the board's upper range, it starts from this level below zero.
[[nodiscard]] double impulse_base(const Bench& bench, double volts);
[[nodiscard]] Aftermath measure_impulse(Subject& subject, double volts);

}  // namespace ecgtester
