// Frequency response and bandwidth: read from a sweep, with single sines or a slower sweep where that leaves doubt.
#pragma once

#include <vector>

#include "instrument/measure/subject.hpp"

namespace ecgtester {

/// In the order given. `tolerance` is the uncertainty that will do, as a share of each gain.
[[nodiscard]] std::vector<Transfer> measure_response(Subject& subject, const std::vector<double>& hertz,
                                                     double tolerance = 0.005);

/// The outermost frequencies at which the gain is 3.01 dB below the reference, so a mains notch is no corner.
[[nodiscard]] Reading measure_low_corner(Subject& subject);
[[nodiscard]] Reading measure_high_corner(Subject& subject);

struct Band {
    double from = 0;
    double to = 0;
    double against = reference_hertz;
};

/// The gain, as a share of that at `against`, wherever in the band it has the least `margin`, which is such a share
/// too. The note says where.
[[nodiscard]] Reading measure_worst_response(Subject& subject, const Band& band,
                                             const std::function<double(double)>& margin);

}  // namespace ecgtester
