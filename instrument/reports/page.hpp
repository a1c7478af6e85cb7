// What the pages of a report, a history and a yield share. They have no scripts and nothing to fetch.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "instrument/reports/histogram.hpp"

namespace ecgtester {

constexpr std::string_view simulated_band =
    "<p class=\"simulated\"><b>Simulated.</b> No physical board or device was measured.</p>\n";

[[nodiscard]] std::string page_opening(std::string_view title);
[[nodiscard]] std::string page_closing();
/// Names with their values, less those that are empty.
[[nodiscard]] std::string facts_list(const std::vector<std::pair<std::string_view, std::string>>& facts);
/// With its limits and its counts.
[[nodiscard]] std::string histogram_figure(const Histogram& histogram, const Criterion& criterion,
                                           std::string_view remark = {});

// The class that colours a result.

[[nodiscard]] std::string_view class_of(Verdict verdict);
[[nodiscard]] std::string_view class_of(Row::Outcome outcome);

}  // namespace ecgtester
