// The sheets of a workbook as a recording.
#pragma once

#include <span>

#include "instrument/formats/recording.hpp"
#include "instrument/formats/unpack/parts.hpp"

namespace ecgtester {

/// Each sheet that has numbers is read as text is.
[[nodiscard]] Recording read_sheets(std::span<const unpack::Part> sheets, const WaveformSource& source);

}  // namespace ecgtester
