// The height of a repeating wave in the output, with the noise and the board's filter taken out.
#pragma once

#include "instrument/analysis/signals.hpp"

namespace ecgtester {

/// Both take an aligned run that is a whole number of periods, each of an even number of samples, and give the
/// output's height over the stimulus's.

/// From peak to peak, of the first few harmonics.
[[nodiscard]] Reading swing_gain(Signals& run, std::size_t period, std::size_t harmonics);
/// From the baseline to the peak of a pulse at the start of each period, which goes up for 1 and down for -1.
[[nodiscard]] Reading pulse_gain(Signals& run, std::size_t period, int direction = 1);

}  // namespace ecgtester
