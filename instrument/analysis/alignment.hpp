// Finds where the stimulus shows in a device's response, and with which sign. Nothing else does.
#pragma once

#include "instrument/analysis/signals.hpp"

namespace ecgtester {

constexpr double max_latency = 2;

/// From a stretch of a run that is not yet aligned. Nothing if the output does not clearly follow the stimulus there.
/// A stimulus that repeats may fit in several places, and then the earliest counts, unless the output's reaction to
/// the run's first disturbance says otherwise.
[[nodiscard]] std::optional<Alignment> find_alignment(Signals& run, Stretch stretch);

/// For a run that no measurement planned: from its first seconds with a signal and both leads on, whatever part of it
/// is selected. One that shows nothing counts as prompt.
[[nodiscard]] Alignment own_alignment(Signals& run);

}  // namespace ecgtester
