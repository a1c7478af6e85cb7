// Finds where the stimulus shows in a device's response, and with which sign. Nothing else does.
#pragma once

#include "instrument/analysis/timing/comparison.hpp"

namespace ecgtester {

constexpr double max_latency = 2;

/// The lags that are tried.
[[nodiscard]] Lags lags_for(const Signals& run);

/// From a stretch of a run that is not yet aligned. Nothing if the output does not clearly follow the stimulus there.
/// A stimulus that repeats may fit in several places, and then the earliest counts, unless the output's reaction to
/// the run's first disturbance says otherwise.
[[nodiscard]] std::optional<Alignment> find_alignment(Signals& run, Stretch stretch);

/// For a run that no measurement planned: its first seconds with both leads on, whatever part of it is selected.
[[nodiscard]] std::vector<Stretch> stretches_to_align_by(Signals& run);
/// From the first of those that shows anything.
[[nodiscard]] std::optional<Alignment> own_alignment(Signals& run);

}  // namespace ecgtester
