// A logged run as a report, and its traces for a suite's.
#pragma once

#include "instrument/analysis/signals.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester {

using ReadValues = std::function<std::vector<double>(std::int64_t first, std::size_t count)>;

/// Fills in a trace's times and columns.
[[nodiscard]] Trace envelope(Trace trace, double rate, Stretch stretch, const ReadValues& read);

/// All of it in volts if it is longer than a strip; and given the gain, a strip of ECG paper at the first disturbance.
[[nodiscard]] std::vector<Trace> traces_of(Signals& run, const std::string& title, std::optional<double> gain);

[[nodiscard]] Report report_on_run(const RunLog& log, RunId id);

}  // namespace ecgtester
