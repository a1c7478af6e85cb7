// Follows the loop through a device's own samples: where it is, the device's clock, and what was lost.
#pragma once

#include "instrument/analysis/timing/loop/ends.hpp"
#include "instrument/analysis/timing/loop/shown_tracer.hpp"

namespace ecgtester::quick_loop {

/// The markers need this much.
constexpr double least_device_rate = 90;

/// Of samples that are missing from a stretch of a recording.
struct Count {
    double traced = 0;     ///< Known to be missing beforehand.
    double untraced = 0;   ///< Found by the loop.
    double uncounted = 0;  ///< The losses whose size could not be told.
    double filled = 0;     ///< Further ones that were known to be missing, and were filled in.

    Count& operator+=(const Count& other);
    [[nodiscard]] Reading reading() const;
};

/// Its times are the loop's own, and go on from one loop to the next. They leave out the device's latency.
struct Track {
    DeviceClock clock;
    Span seen;    ///< Where the samples are known to show the loop.
    Span sure{};  ///< The part of that in which even a loss with no trace would have shown.
    std::vector<Doubt> doubts{};
    std::optional<Seam> seam{};  ///< Where the end of one loop joins the start of the next, for want of a whole one.
    Reading rate{};              ///< In hertz.
    double peak = 0;             ///< Of a marker, in the samples' unit.
    std::optional<ShownTracer> tracer{};

    /// What the loop alone would have made of the sample at a place.
    [[nodiscard]] double without_tracer(double value, double place) const {
        return tracer ? value - tracer->at(clock.seconds_at(place)) : value;
    }

    /// Between two places of the samples that were followed, as far as they show the loop.
    [[nodiscard]] Count lost(const Samples& samples, double from = -HUGE_VAL, double to = HUGE_VAL) const;
};

/// The samples are of something else.
class NoLoop : public Unmeasurable {
public:
    using Unmeasurable::Unmeasurable;
};

/// Throws Unmeasurable unless there is all of the loop, and its lost samples can be counted. In several minutes of it
/// they need not be, and are then a bound. A message counts their seconds from `start`.
[[nodiscard]] Track follow(const Samples& samples, double start = 0);

}  // namespace ecgtester::quick_loop
