// A digital device's recording of the loop, timed and explained.
#pragma once

#include <memory>

#include "instrument/analysis/model/explanation.hpp"
#include "instrument/analysis/timing/loop/track.hpp"

namespace ecgtester::quick_loop {

/// Samples that are missing in one place.
struct Loss {
    double seconds = 0;  ///< Of the recording.
    std::int64_t samples = 0;
    bool left_trace = true;  ///< The recording's own times or counter show it.
    bool is_exact = true;
};

/// What is wrong with all of a recording. Times are its own seconds.
struct Damage {
    std::vector<Finding> findings;
    std::vector<Loss> losses{};
    Span examined{};

    /// Adds what another has between two times. A finding that has no place is added only once.
    void add(const Damage& other, Span between);
    [[nodiscard]] Reading lost_samples() const;
};

struct Take {
    std::vector<float> values;  ///< Each in its place: lost ones are put back as NaN, and repeated ones are taken out.
    double nominal_rate = 0;
    std::string unit{};
    double resolution = 0;
    Track track{};
    /// Of the few loops that are best for the readings.
    std::shared_ptr<const Explanation> explanation{};
    std::function<double(double time)> recorded_at{};
    Damage damage{};
};

/// What is known of a recording besides its samples.
struct TakeSource {
    std::string unit;
    bool may_have_tracer = true;
    double scale = 1;  ///< The share of its usual level at which the loop was played.
    double start = 0;  ///< The seconds of the recording that came before these samples.
};

/// Throws what follow() does.
[[nodiscard]] Take take_of(const Samples& samples, const TakeSource& source);

}  // namespace ecgtester::quick_loop
