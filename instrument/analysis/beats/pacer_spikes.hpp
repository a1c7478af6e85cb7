// Takes what a device makes of pacer pulses out of a stretch of its output.
#pragma once

#include <vector>

#include "instrument/stimulus/heart/pacer_pulses.hpp"

namespace ecgtester {

/// The pulses are in order, and timed in seconds into the stretch, as they show in it to within some 30 ms. Returns the
/// energy in the QRS band, in volts rms, that what is left of a spike may have.
[[nodiscard]] double subtract_spikes(std::vector<double>& volts, double rate, const std::vector<PacerPulse>& pulses);

}  // namespace ecgtester
