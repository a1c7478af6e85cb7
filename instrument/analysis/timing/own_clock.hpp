// Reads a digital device's clock from whatever a run played, for runs that have no markers.
#pragma once

#include "instrument/analysis/signals.hpp"
#include "instrument/analysis/timing/clock_fit.hpp"

namespace ecgtester {

/// Aligns a run that no measurement planned, after fitting the clock if it has a device's own samples. The same samples
/// stay selected, as Signals::align() has it. It returns the clock's jumps, or nothing if the stimulus does not show in
/// a device's own samples, which then keep their nominal rate and the time of their arrival.
std::optional<std::vector<ClockJump>> align_by_stimulus(Signals& run);

/// The words for that.
[[nodiscard]] std::string unplaced_note(const Signals& run);

}  // namespace ecgtester
