// The device's complex gain at one frequency.
#pragma once

#include "instrument/analysis/result.hpp"
#include "instrument/dsp/phasor.hpp"

namespace ecgtester {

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
