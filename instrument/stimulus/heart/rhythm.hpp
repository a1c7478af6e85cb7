// The rhythms, each as a cycle of beats that repeats. A cycle's length is fixed, so any time can be reached directly.
#pragma once

#include <cstdint>
#include <vector>

#include "instrument/stimulus/heart/beat.hpp"

namespace ecgtester {

class RhythmPattern {
public:
    explicit RhythmPattern(const Settings& settings);

    /// The basic interval in seconds.
    [[nodiscard]] double period() const { return period_; }
    [[nodiscard]] double cycle_seconds() const { return cycle_periods_ * period_; }
    [[nodiscard]] Rhythm rhythm() const { return rhythm_; }

    /// By onset, which counts from the cycle's start.
    [[nodiscard]] std::vector<Beat> cycle(std::int64_t number) const;
    /// Flutter and fibrillation waves, in R heights. `time` counts from the first cycle's start.
    [[nodiscard]] double background(double time) const;

    bool operator==(const RhythmPattern&) const = default;

private:
    /// With onsets in periods.
    [[nodiscard]] std::vector<Beat> layout(std::int64_t number) const;
    [[nodiscard]] std::vector<Beat> irregular(std::int64_t number) const;
    [[nodiscard]] std::vector<Beat> dissociated() const;

    Rhythm rhythm_;
    std::int64_t seed_;
    double period_;
    double cycle_periods_;
    bool paced_;
};

}  // namespace ecgtester
