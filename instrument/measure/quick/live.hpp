// Plays the quick loop to a digital device whose samples come live.
#pragma once

#include "instrument/measure/bench.hpp"
#include "instrument/measure/quick/recording.hpp"

namespace ecgtester::quick_loop {

/// Once; and if losses spoil a part of that, several times more in one run. The findings are those of both runs.
/// Throws what follow() does.
[[nodiscard]] LoopRecording play_to_input(Bench& bench, double scale);

/// So many loops, at this share of their level, with time to spare for a digital device.
[[nodiscard]] Setup live_setup(const Bench& bench, double scale, int loops);

}  // namespace ecgtester::quick_loop
