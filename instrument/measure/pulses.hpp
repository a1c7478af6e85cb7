// Measurements in the time domain, at the very amplitude that a standard names: nothing here ranges its level.
#pragma once

#include "instrument/measure/bench.hpp"

namespace ecgtester {

struct Wave {
    Function function = Function::sinusoid;
    double hertz = 10;
    double amplitude = 1e-3;
    double offset = 0;
    double width = 0.1;
};

/// The output's swing over the stimulus's, in a mean period: peak to peak, or for pulses from the baseline to the peak.
[[nodiscard]] double measure_swing_gain(Bench& bench, const Wave& wave);

/// The gain for a sine that rides on a 2 Hz square wave with a peak of `square`.
[[nodiscard]] double measure_riding_gain(Bench& bench, const Wave& sine, double square);

/// At the output, just after one rectangular pulse.
struct Aftermath {
    double shift = 0;  ///< Volts from the level before, 40 ms after the pulse.
    double slope = 0;  ///< Volts a second over the next 200 ms.
};

[[nodiscard]] Aftermath measure_impulse(Bench& bench, double volts, double seconds);

/// Adds a differential offset, and time for a 0.05 Hz high-pass to get over it.
[[nodiscard]] Setup with_offset(Setup setup, double volts);

}  // namespace ecgtester
