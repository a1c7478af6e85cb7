// Follows the loop through a device's own samples: where it is, the device's clock, and what was lost or repeated.
#pragma once

#include <optional>

#include "instrument/analysis/timing/clock_fit.hpp"
#include "instrument/analysis/timing/loop/markers.hpp"

namespace ecgtester::quick_loop {

/// The markers need this much.
constexpr double least_device_rate = 90;

/// Its times are the loop's own, and go on from one loop to the next. They leave out the device's latency.
struct Track : FittedClock {
    Span seen;  ///< Where the samples show the loop, or should.
    /// The seconds of the recording for which the loop vanishes, to come back in step with what was seen.
    std::vector<Span> outages{};
    bool has_tracer = false;
    double gain = 0;  ///< Roughly, from the markers.
};

/// The samples are of something else.
class NoLoop : public Unmeasurable {
public:
    using Unmeasurable::Unmeasurable;
};

/// A quick look for the markers alone. If they show, it gives the rate that their spacing tells.
[[nodiscard]] std::optional<double> rate_by_markers(const Samples& samples);
/// Throws NoLoop, or Unmeasurable if there is less than all of it.
[[nodiscard]] Track follow(const Samples& samples, bool may_have_tracer);

}  // namespace ecgtester::quick_loop
