// Tells which of a programme's markers each marker in a recording is, from their spacings alone.
#pragma once

#include <span>

#include "instrument/analysis/timing/clock_fit.hpp"

namespace ecgtester {

/// `seen` and `times` are in order. Gives those that were seen, each with the time of the marker that it is; or none,
/// if the recording is not of these markers. Markers may be missing, and samples may have been lost between them.
[[nodiscard]] std::vector<Landmark> chain_markers(const std::vector<Landmark>& seen, std::span<const double> times,
                                                  double nominal_rate);

}  // namespace ecgtester
