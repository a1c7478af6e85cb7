// Adds recorded noise to an annotated ECG at a stated signal-to-noise ratio, as PhysioNet's noise stress test does.
#pragma once

#include <span>
#include <vector>

#include "instrument/scoring/annotations.hpp"

namespace ecgtester {

/// The power of a sine that is as tall as the record's normal QRS complexes. Throws Error if it has none.
[[nodiscard]] double qrs_power(std::span<const double> ecg, double rate, const Annotations& reference);
/// Of the noise's first 300 seconds, each about its own mean. Throws Error if there is none.
[[nodiscard]] double noise_power(std::span<const double> noise, double rate);

/// From `start` on, two minutes with `gain` times the noise take turns with two minutes without. Both signals are at
/// `rate`. A noise that is too short plays forwards and backwards in turn.
[[nodiscard]] std::vector<double> with_noise(std::vector<double> ecg, double rate, std::span<const double> noise,
                                             double gain, double start);

}  // namespace ecgtester
