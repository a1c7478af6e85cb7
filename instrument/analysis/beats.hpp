// The QRS detector, on a run's output alone.
#pragma once

#include <vector>

#include "instrument/analysis/signals.hpp"

namespace ecgtester {

/// Seconds from the first recorded sample.
[[nodiscard]] std::vector<double> find_beats(const Signals& run);
/// Beats a minute, from the first beat to the last. Throws Unmeasurable with fewer than two.
[[nodiscard]] double heart_rate(const std::vector<double>& beats);

}  // namespace ecgtester
