// Scores a device's beats against one record: finds its clock, compares, and says what should not be taken on trust.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "instrument/scoring/beat_clock.hpp"
#include "instrument/scoring/beat_comparison.hpp"

namespace ecgtester {

struct ScoreSettings {
    bool same_clock = false;
    std::optional<double> start{};  ///< In the reference's seconds. By default, after the learning period.
    std::optional<double> end{};
    /// The detector was given the record itself, so beats that are absent or out of step are simply its faults.
    bool ran_on_the_record = false;
};

struct BeatScore {
    TimeSpan scored{};
    BeatClock clock{};
    bool clock_is_fitted = false;
    bool is_ambiguous = false;
    bool has_classes = false;
    BeatComparison comparison{};
    std::vector<std::string> reference_cautions{};
    std::vector<std::string> test_cautions{};  ///< About the device's file, and how its beats fit the reference.
};

/// `seconds` is the record's length. Throws Error if there is nothing to score, or no clock fits.
[[nodiscard]] BeatScore score_beats(const Annotations& reference, std::optional<double> seconds, Annotations test,
                                    const ScoreSettings& settings);

/// As 5:00 or 1:02:03.
[[nodiscard]] std::string minutes_text(double seconds);

}  // namespace ecgtester
