// The amplitude and phase of a sine, as a complex number.
#pragma once

#include <complex>
#include <numbers>

namespace ecgtester {

using Phasor = std::complex<double>;

constexpr double two_pi = 2 * std::numbers::pi;

}  // namespace ecgtester
