// The plain figures of a run's output, and its spectrum.
#pragma once

#include <vector>

#include "instrument/analysis/signals.hpp"
#include "instrument/dsp/moments.hpp"

namespace ecgtester {

// Of the selected samples as they were taken, without any that were lost.

[[nodiscard]] Moments output_statistics(const Signals& run);
[[nodiscard]] std::int64_t lost_samples(const Signals& run);
/// Whether an output has reached either end of the tester's range, so that the device may have gone further.
[[nodiscard]] inline bool leaves_range(const Signals& run, const Moments& output) {
    return run.at_end_of_range(output.lowest()) || run.at_end_of_range(output.highest());
}

/// Volts per root hertz at even steps from zero to half the readout's rate, by Welch's method, without the mean and the
/// ADC's filter.
[[nodiscard]] std::vector<double> spectral_density(const Signals& run);

}  // namespace ecgtester
