// The variables of a MATLAB or NumPy file as a recording.
#pragma once

#include <span>

#include "instrument/formats/recording.hpp"
#include "instrument/formats/unpack/parts.hpp"

namespace ecgtester {

/// A vector is a channel, and a matrix has one for each row or each column, whichever are fewer. Other variables may
/// give the rate, the units and the labels.
[[nodiscard]] Recording read_variables(std::span<const unpack::Part> parts, const WaveformSource& source);

}  // namespace ecgtester
