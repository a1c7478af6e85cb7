// Where in a run's output a beat can show: the leads are on, and the device has come off its rails.
#pragma once

#include <vector>

#include "instrument/analysis/signals.hpp"

namespace ecgtester {

/// Of an aligned run, in order. There may be none.
[[nodiscard]] std::vector<Stretch> stretches_in_contact(Signals& run);

}  // namespace ecgtester
