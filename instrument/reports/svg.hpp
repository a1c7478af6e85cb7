// A report's drawings. Their unit is the millimetre, so ECG paper prints true to scale.
#pragma once

#include <string>

#include "instrument/reports/report.hpp"

namespace ecgtester {

/// What fits across a page at 25 mm/s.
constexpr double paper_seconds = 7.2;

[[nodiscard]] std::string bode_svg(const std::vector<Transfer>& response);
[[nodiscard]] std::string trace_svg(const Trace& trace);

}  // namespace ecgtester
