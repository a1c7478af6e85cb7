// A device's clock, from places in its recording whose true times are known.
//
// The clock's rate is taken to be a random walk, and a Kalman smoother follows it. Samples that were lost or repeated
// are steps, found by comparing the filter that runs forwards with the one that runs backwards.
#pragma once

#include <cstdint>
#include <vector>

#include "instrument/analysis/device_response.hpp"
#include "instrument/dsp/span.hpp"

namespace ecgtester {

/// A place is a sample's index, and may have a fraction.
struct Landmark {
    double place = 0;
    double time = 0;            ///< On the stimulus's axis.
    double deviation = 0;       ///< One sigma of that time.
    bool follows_jump = false;  ///< It is already known not to continue the landmark before it.
};

/// Somewhere between two landmarks, samples were lost or repeated.
struct ClockJump {
    Landmark before;
    Landmark after;
    std::int64_t lost = 0;  ///< Negative if they were repeated.
    bool is_exact = false;
};

struct FittedClock {
    DeviceClock clock;  ///< For the recording as it would be without its jumps.
    std::vector<ClockJump> jumps;
    Reading rate;                      ///< The mean, in hertz.
    std::vector<Landmark> smoothed{};  ///< The landmarks that it used, each with the time that it gives their place.

    /// The clock for the samples with their jumps still in them.
    [[nodiscard]] DeviceClock as_recorded() const;
};

/// The landmarks are in order, and each is independent of the others. There must be two or more.
[[nodiscard]] FittedClock fit_clock(const std::vector<Landmark>& landmarks, double nominal_rate);

}  // namespace ecgtester
