// How long a simulated netlist rings, from the peaks of its frequency response.
#pragma once

#include "instrument/measure/design/small_signal.hpp"

namespace ecgtester {

/// The quality factor Q of the sharpest peak, whose frequency the note gives. Below 10 it is only a bound. Ringing
/// that dies within a millisecond does not count. Throws Defective if a peak is that of an oscillation that grows.
[[nodiscard]] Reading sharpest_resonance(SmallSignal& design);

}  // namespace ecgtester
