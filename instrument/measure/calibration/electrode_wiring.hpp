// Tells the loopback of a board with electrodes from the ways in which it can be wired wrongly.
#pragma once

#include <vector>

#include "instrument/measure/calibration/tone_steps.hpp"

namespace ecgtester {

/// From the gains of ElectrodePlan::wiring(). Throws Unmeasurable, naming the wire or the load that is wrong.
[[nodiscard]] LoopbackGuess judge_wiring(const Calibration& board, double load_ohms, const ToneSteps& steps,
                                         const std::vector<StepGains>& gains);

}  // namespace ecgtester
