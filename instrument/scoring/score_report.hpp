// The scores of a device's beat detector on one record or several: as JSON, as a page, and as a table for the terminal.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "instrument/reports/report.hpp"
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
    std::string name{};       ///< Of its row, which no other has.
    std::string condition{};  ///< Such as the noise that was added. Only records of one condition are summed.
};

/// Percentages that the QRS detection of each record must reach.
struct ScoreLimits {
    std::optional<double> sensitivity{};
    std::optional<double> positive_predictivity{};

    /// In words, each that these counts do not reach.
    [[nodiscard]] std::vector<std::string> missed_by(const Detections& counts) const;
};

using ScoredRecords = std::span<const ScoredRecord>;
/// For each record that could not be scored, a line that names it and says why.
using Unscored = std::span<const std::string>;
/// Which beats are looked for: BeatComparison::qrs, or another of its kind.
using BeatKind = Detections (BeatComparison::*)() const;

/// The means of the records' ratios, where they have one.
struct AverageScore {
    std::optional<double> sensitivity;
    std::optional<double> positive_predictivity;
};

[[nodiscard]] Detections gross_score(ScoredRecords records, BeatKind kind);
[[nodiscard]] AverageScore average_score(ScoredRecords records, BeatKind kind);

/// A name that several records share gains that of the device's file, and if need be a number.
void name_rows(std::span<ScoredRecord> records);
[[nodiscard]] std::string row_name(const ScoredRecord& record);
/// Only a perfect score reads 100.
[[nodiscard]] std::string percent_text(std::optional<double> share);
/// FAIL if a record misses a limit, and else INCOMPLETE if a clock's fit is ambiguous, which leaves its counts in
/// doubt, or if a record was not scored.
[[nodiscard]] Verdict verdict_of(ScoredRecords records, const ScoreLimits& limits, Unscored unscored);

/// A heading, a row for each record and, for several of one condition, the gross and the average.
[[nodiscard]] std::vector<std::vector<std::string>> score_table(ScoredRecords records);
[[nodiscard]] std::string clock_text(const BeatScore& score);
/// Each begins with the name of the file that it is about.
[[nodiscard]] std::vector<std::string> cautions_by_file(const ScoredRecord& record);

[[nodiscard]] std::string scores_as_json(ScoredRecords records, const ScoreLimits& limits, Unscored unscored);
[[nodiscard]] std::string scores_as_junit(ScoredRecords records, const ScoreLimits& limits, Unscored unscored);
[[nodiscard]] std::string scores_as_html(ScoredRecords records, const ScoreLimits& limits, Unscored unscored);
/// One for each limit that a record misses, beginning with its name.
[[nodiscard]] std::vector<std::string> missed_limits(ScoredRecords records, const ScoreLimits& limits);

}  // namespace ecgtester
