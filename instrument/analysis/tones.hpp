// Fits sines of known frequencies to a stretch of a run.
#pragma once

#include <span>
#include <vector>

#include "instrument/analysis/signals.hpp"

namespace ecgtester {

/// A phasor of 1 is a sine of 1 V that rises through zero where the run began to play. The output's phase includes the
/// device's latency, aligned or not, if that can be known.
struct Tone {
    double hertz = 0;
    Phasor stimulus;
    Phasor output;
    double deviation = 0;  ///< Of the output's amplitude, one sigma, from the noise at nearby frequencies.
};

/// The frequencies need not fit the stretch a whole number of times. A slow drift is fitted along with them, so the
/// tail of a high-pass filter's settling does not disturb them. The first must be within the response's band.
[[nodiscard]] std::vector<Tone> fit_tones(Signals& run, Signals::Part part, std::span<const double> hertz);

/// The frequency, if the differential stimulus is one steady sine.
[[nodiscard]] std::optional<double> only_tone(const Signals& run);

/// The device's gain for a tone of that run, with the board's own response divided out.
[[nodiscard]] Transfer gain_for(const Tone& tone, const Signals& run);

/// The same for its output at one frequency, in volts.
[[nodiscard]] Transfer output_tone(Signals& run, double hertz);

/// One sigma of a sine's amplitude, once it is rounded to steps with no noise to blur them.
[[nodiscard]] inline double rounding_error(double amplitude, double step) {
    return 0.2 * step / std::sqrt(std::max(amplitude / step, 0.25));
}

}  // namespace ecgtester
