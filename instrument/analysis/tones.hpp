// Fits sines of known frequencies to a stretch of a run.
#pragma once

#include <span>
#include <vector>

#include "instrument/analysis/board_response.hpp"
#include "instrument/analysis/signals.hpp"

namespace ecgtester {

/// A phasor of 1 is a sine of 1 V that rises through zero where the run began to play.
struct Tone {
    Phasor stimulus;
    Phasor output;
    double deviation = 0;  ///< Of the output's amplitude, one sigma, from the noise at nearby frequencies.
};

/// The frequencies need not fit the stretch a whole number of times. A slow drift is fitted along with them, so the
/// tail of a high-pass filter's settling does not disturb them.
[[nodiscard]] std::vector<Tone> fit_tones(Signals& run, Signals::Part part, std::span<const double> hertz);

/// The device's output at one frequency, with the board's own response divided out.
[[nodiscard]] Phasor output_tone(Signals& run, double hertz);

}  // namespace ecgtester
