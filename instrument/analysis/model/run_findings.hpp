// What a linear model leaves over in a run that played any stimulus.
#pragma once

#include <vector>

#include "instrument/analysis/model/finding.hpp"
#include "instrument/analysis/signals.hpp"
#include "instrument/analysis/timing/clock_fit.hpp"

namespace ecgtester {

/// Where a run's samples lie in a longer recording, whose seconds go by its nominal rate.
struct FileTime {
    std::int64_t first = 0;
    double rate = 0;
};

/// Of an aligned run, with the jumps of its clock, while both electrodes were on. Times count from its first sample,
/// or from that of its `file`.
/// Throws Unmeasurable unless the output follows the stimulus.
[[nodiscard]] std::vector<Finding> run_findings(Signals& run, const std::vector<ClockJump>& jumps,
                                                std::optional<FileTime> file = {});

}  // namespace ecgtester
