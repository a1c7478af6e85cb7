// Reads a digital device's clock from whatever a run played, for runs that have no markers.
#pragma once

#include "instrument/analysis/signals.hpp"

namespace ecgtester {

/// Aligns a run that no measurement planned, after fitting the clock if it has a device's own samples. The same samples
/// stay selected, as Signals::align() has it. False if they are a device's own and the stimulus does not show in them,
/// so that they keep their nominal rate and the time of their arrival.
bool align_by_stimulus(Signals& run);

/// The words for that.
[[nodiscard]] std::string unplaced_note(const Signals& run);

}  // namespace ecgtester
