// Filters that give a rank among the values within `reach` places on either side.
#pragma once

#include <span>
#include <vector>

namespace ecgtester {

/// NaN is left out, and a straight line crosses a stretch that has nothing else. The median is taken at every few
/// places, and interpolated between them.
[[nodiscard]] std::vector<double> running_median(std::span<const double> values, std::size_t reach);
/// Of the magnitudes.
[[nodiscard]] std::vector<double> running_peak(std::span<const double> values, std::size_t reach);

/// Puts a straight line through each stretch of NaN, and a level one at either end. All NaN becomes `otherwise`.
void bridge_lost(std::vector<double>& values, double otherwise);

}  // namespace ecgtester
