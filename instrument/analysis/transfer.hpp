// The device's complex gain at one frequency.
#pragma once

#include <complex>
#include <numbers>

#include "instrument/analysis/result.hpp"

namespace ecgtester {

using Phasor = std::complex<double>;

constexpr double two_pi = 2 * std::numbers::pi;

struct Transfer {
    double hertz = 0;
    Phasor gain;
    double deviation = 0;  ///< One sigma of its magnitude, from the fit alone.
    double timing = 0;     ///< One sigma, in seconds, of where its samples lie on the stimulus's time axis.

    [[nodiscard]] bool significant() const { return std::abs(gain) > 5 * deviation; }
    /// One sigma of the complex gain, which that timing turns.
    [[nodiscard]] double complex_deviation() const {
        return std::hypot(deviation, two_pi * hertz * timing * std::abs(gain));
    }
    /// Below the noise, the most that it can be.
    [[nodiscard]] Reading magnitude() const {
        return significant() ? Reading{std::abs(gain), coverage * deviation}
                             : Reading::at_most(std::abs(gain) + bound_allowance * coverage * deviation);
    }
};

}  // namespace ecgtester
