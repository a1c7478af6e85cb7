// The discrete Fourier transform of real samples.
#pragma once

#include <vector>

#include "instrument/dsp/phasor.hpp"

namespace ecgtester {

/// From zero to half the rate. The number of samples must be even.
[[nodiscard]] std::vector<Phasor> fourier(const std::vector<double>& samples);
[[nodiscard]] std::vector<double> inverse_fourier(const std::vector<Phasor>& bins);

/// The Hann window at sample `i` of `count`.
[[nodiscard]] inline double hann(double i, double count) { return (1 - std::cos(two_pi * (i + 0.5) / count)) / 2; }
/// The mean of its square.
constexpr double hann_power = 0.375;

}  // namespace ecgtester
