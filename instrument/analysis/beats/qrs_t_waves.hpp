// Tells tall T waves from beats.
#pragma once

#include <vector>

#include "instrument/analysis/beats/qrs_features.hpp"

namespace ecgtester {

/// The candidates must be in order.
[[nodiscard]] std::vector<QrsCandidate> without_t_waves(const std::vector<QrsCandidate>& candidates);

}  // namespace ecgtester
