// What the sweep itself shows of lost samples, where no marker lies beyond it.
#pragma once

#include <optional>

#include "instrument/analysis/timing/loop/placed.hpp"

namespace ecgtester::quick_loop {

/// When the sweep passes through the middle of a marker's band, from the start of its loop.
[[nodiscard]] double passage_time();
/// The loss between a marker and the passage that is due at `time`, before it (`side` -1) or after it (1). Nothing if
/// that is not to be seen.
[[nodiscard]] std::optional<Loss> loss_towards_passage(const Placed& placed, double time, int side);

/// Whether the sweep jumps anywhere in this span, as it does where samples are lost.
[[nodiscard]] bool sweep_is_broken(const Placed& placed, Span span);

}  // namespace ecgtester::quick_loop
