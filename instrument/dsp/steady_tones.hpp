// Finds sines that go on all through a residual, such as hum, and follows their slow changes.
#pragma once

#include "instrument/dsp/demodulation.hpp"

namespace ecgtester {

struct SteadyTone {
    double hertz = 0;
    Demodulated wave;         ///< By the place among the residual's values.
    double peak = 0;          ///< Its median.
    double unsteadiness = 0;  ///< The share by which the rms of its peak is more than that.
};

/// The frequencies of the lines in the spectrum that have at least this peak. A value that is NaN is left out.
[[nodiscard]] std::vector<double> find_steady_tones(std::span<const double> residual, double rate, double least_peak);
[[nodiscard]] SteadyTone follow_tone(std::span<const double> residual, double rate, double hertz);

}  // namespace ecgtester
