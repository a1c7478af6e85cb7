// The median and its kin.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace ecgtester {

/// The median of the magnitude of Gaussian noise, in sigmas.
constexpr double median_sigmas = 0.6745;

/// The value that `share` of the others are below. There must be one.
[[nodiscard]] inline double quantile(std::vector<double> values, double share) {
    const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
    std::ranges::nth_element(values, place);
    return *place;
}

}  // namespace ecgtester
