// Plays the quick loop to a digital device whose samples come live.
#pragma once

#include "instrument/analysis/timing/loop/passes.hpp"
#include "instrument/measure/bench.hpp"

namespace ecgtester::quick_loop {

/// Once; and if losses spoil a part of that, several times more in one run. The lost samples are those of both runs.
/// Throws what follow() does.
[[nodiscard]] Passes play_to_input(Bench& bench, double scale);

}  // namespace ecgtester::quick_loop
