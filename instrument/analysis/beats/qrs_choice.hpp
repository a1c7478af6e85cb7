// Chooses the beats among the candidates.
#pragma once

#include <vector>

#include "instrument/analysis/beats/qrs_features.hpp"

namespace ecgtester {

/// Their times. The candidates must be in order.
[[nodiscard]] std::vector<double> choose_beats(const std::vector<QrsCandidate>& candidates);

}  // namespace ecgtester
