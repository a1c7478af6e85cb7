// Samples of a curve that is given as straight lines between its corners.
#pragma once

#include <vector>

#include "instrument/formats/recording.hpp"

namespace ecgtester::columns {

/// Takes the recording's values as those at `seconds`, which rise. Corners that are close and evenly spaced stay as
/// they are; other curves are sampled at `given_rate`, or else finely enough.
void sample_between_corners(const std::vector<double>& seconds, std::optional<double> given_rate, Recording& recording);

}  // namespace ecgtester::columns
