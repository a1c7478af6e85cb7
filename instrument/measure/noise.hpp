// The device's noise, referred to its input.
#pragma once

#include "instrument/analysis/noise.hpp"
#include "instrument/measure/subject.hpp"

namespace ecgtester {

constexpr double noise_window_seconds = 10;

/// One result for each of `windows` of silence, with the electrodes of `setup`, for which `reference` was measured.
[[nodiscard]] std::vector<Noise> measure_noise(Subject& subject, const Reference& reference, Setup setup,
                                               std::size_t windows);

constexpr double drift_seconds = 120;

/// Of the baseline in silence, at the input.
struct Drift {
    Reading slope;  ///< The steepest between the means of two successive windows of 10 s, in volts a second.
    Reading total;  ///< From the lowest of those means to the highest.
};

[[nodiscard]] Drift measure_drift(Subject& subject);

}  // namespace ecgtester
