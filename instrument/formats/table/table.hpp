// A recording as text, the way devices and spreadsheets write it. docs/recordings.md lists what is understood.
#pragma once

#include <string_view>

#include "instrument/formats/recording.hpp"

namespace ecgtester::table {

/// `text` is clean. Throws Error, with the line's number where one is to blame.
[[nodiscard]] Recording read_table(std::string_view text, const WaveformSource& source);

}  // namespace ecgtester::table
