// What a linear model leaves over in a run that played any stimulus.
#pragma once

#include <vector>

#include "instrument/analysis/model/finding.hpp"
#include "instrument/analysis/signals.hpp"
#include "instrument/analysis/timing/clock_fit.hpp"

namespace ecgtester {

/// Of an aligned run, with the jumps of its clock, while both electrodes were on. Times count from its first sample.
/// Throws Unmeasurable unless the output follows the stimulus.
[[nodiscard]] std::vector<Finding> run_findings(Signals& run, const std::vector<ClockJump>& jumps);

}  // namespace ecgtester
