// Where in a run's output a beat can show: the leads are on, and the device has come off its rails.
#pragma once

#include <vector>

#include "instrument/analysis/linear_model.hpp"

namespace ecgtester {

/// In order, on the recording's axis, for an output that is `latency` seconds late. There may be none.
[[nodiscard]] std::vector<Stretch> stretches_in_contact(Signals& run, double latency);

}  // namespace ecgtester
