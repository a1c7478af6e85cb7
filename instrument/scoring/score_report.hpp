// The scores of a device's beat detector on one record or several: as JSON, as a page, and as a table for the terminal.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "instrument/scoring/beat_score.hpp"

namespace ecgtester {

struct ScoredRecord {
    std::string reference_name{};
    std::string test_name{};
    std::string test_reading{};  ///< How its file was understood.
    bool simulated = false;
    BeatScore score{};
    /// The ECG in millivolts, at even steps over the span. Empty if it is not at hand.
    std::function<std::vector<float>(TimeSpan)> signal{};
};

using ScoredRecords = std::span<const ScoredRecord>;
/// Which beats are looked for: BeatComparison::qrs, or another of its kind.
using BeatKind = Detections (BeatComparison::*)() const;

/// The means of the records' ratios, where they have one.
struct AverageScore {
    std::optional<double> sensitivity;
    std::optional<double> positive_predictivity;
};

[[nodiscard]] Detections gross_score(ScoredRecords records, BeatKind kind);
[[nodiscard]] AverageScore average_score(ScoredRecords records, BeatKind kind);

/// A heading, a row for each record and, for several, the gross and the average.
[[nodiscard]] std::vector<std::vector<std::string>> score_table(ScoredRecords records);
[[nodiscard]] std::string clock_text(const BeatScore& score);
/// Each begins with the name of the file that it is about.
[[nodiscard]] std::vector<std::string> cautions_by_file(const ScoredRecord& record);

[[nodiscard]] std::string scores_as_json(ScoredRecords records);
[[nodiscard]] std::string scores_as_html(ScoredRecords records);

}  // namespace ecgtester
