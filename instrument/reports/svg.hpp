// A report's drawings. Their unit is the millimetre, so ECG paper prints true to scale.
#pragma once

#include <string>

#include "instrument/reports/histogram.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester {

/// What fits across a page at 25 mm/s.
constexpr double paper_seconds = 7.2;

[[nodiscard]] std::string bode_svg(const std::vector<Transfer>& response);
[[nodiscard]] std::string plot_svg(const Plot& plot);
[[nodiscard]] std::string trace_svg(const Trace& trace);
/// A sheet has four strips across.
constexpr double sheet_seconds = paper_seconds / 4;
/// Standard leads have their usual places: three rows of four, column by column.
[[nodiscard]] std::string sheet_svg(const LeadSheet& sheet);
/// A third of a page wide, with a line at each limit.
[[nodiscard]] std::string histogram_svg(const Histogram& histogram, const Criterion& criterion);

}  // namespace ecgtester
