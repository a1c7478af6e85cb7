// How well an aligned run's output follows its stimulus. All leave out the times when a lead was open, and throw
// Unmeasurable. A reading's note says if the output is not linear, as when it clips.
#pragma once

#include "instrument/analysis/model/linear_model.hpp"

namespace ecgtester {

/// Throws unless the output follows this part of the stimulus.
LinearModel responding_model(Signals& run, Signals::Part part);

/// The rms of the part of the output that follows the function, over the function's.
[[nodiscard]] Reading run_gain(Signals& run);
/// Decibels. The signal is what follows the function; interference and artefacts are noise, even where they were asked
/// for. The tester's own noise is not.
[[nodiscard]] Reading signal_to_noise(Signals& run);
/// Percent: the rms difference from the aligned and scaled stimulus, over the rms of that.
[[nodiscard]] Reading distortion(Signals& run);

}  // namespace ecgtester
