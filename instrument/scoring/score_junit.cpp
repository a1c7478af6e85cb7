// Scores as JUnit XML, for a CI server.
#include <fmt/ranges.h>

#include "instrument/reports/report.hpp"
#include "instrument/scoring/score_report.hpp"

namespace ecgtester {

std::string scores_as_junit(ScoredRecords records, const ScoreLimits& limits, Unscored unscored) {
    std::string cases;
    std::size_t failures = 0;
    std::size_t skipped = unscored.size();
    for (const ScoredRecord& record : records) {
        const Detections qrs = record.score.comparison.qrs();
        const std::vector<std::string> missed = limits.missed_by(qrs);
        std::string result;
        if (record.score.is_ambiguous) {
            result = R"(<skipped message="the fit of the device's clock is ambiguous"/>)";
            ++skipped;
        } else if (!missed.empty()) {
            result = fmt::format(R"(<failure message="{}"/>)", escaped(fmt::format("{}", fmt::join(missed, "; "))));
            ++failures;
        }
        cases += fmt::format(
            "  <testcase classname=\"score\" name=\"{}\">{}<system-out>QRS TP {}, FN {}, FP {}; Se {} %, +P {} %. {}"
            "</system-out></testcase>\n",
            escaped(row_name(record)), result, qrs.true_positives, qrs.false_negatives, qrs.false_positives,
            percent_text(qrs.sensitivity()), percent_text(qrs.positive_predictivity()),
            escaped(fmt::format("{}", fmt::join(cautions_by_file(record), ". "))));
    }
    for (const std::string& line : unscored) {
        cases += fmt::format("  <testcase classname=\"score\" name=\"{0}\"><skipped message=\"{0}\"/></testcase>\n",
                             escaped(line));
    }
    return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
<testsuite name="score" tests="{}" failures="{}" errors="0" skipped="{}">
{}</testsuite>
</testsuites>
)",
                       records.size() + unscored.size(), failures, skipped, cases);
}

}  // namespace ecgtester
