// The beats in an aligned run's output, and their rate.
#pragma once

#include <vector>

#include "instrument/analysis/result.hpp"
#include "instrument/analysis/signals.hpp"

namespace ecgtester {

/// Seconds from the first recorded sample, at which they show in the output. The stimulus tells only when a lead was
/// open and when the pacer fired.
[[nodiscard]] std::vector<double> find_beats(Signals& run);
/// Beats a minute, over the intervals during which the leads were on. Throws Unmeasurable if there is none.
[[nodiscard]] Reading heart_rate(Signals& run);

}  // namespace ecgtester
