// A logged run as a report, and its traces for a suite's.
#pragma once

#include "instrument/analysis/signals.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester {

/// All of it in volts if it is longer than a strip; and given the gain, a strip of ECG paper at the first disturbance.
[[nodiscard]] std::vector<Trace> traces_of(Signals& run, const std::string& title, std::optional<double> gain);

[[nodiscard]] Report report_on_run(const RunLog& log, RunId id);

}  // namespace ecgtester
