// Text in no known layout, as devices and spreadsheets write it. docs/recordings.md lists what is understood.
#pragma once

#include <string_view>

#include "instrument/formats/columns/columns.hpp"

namespace ecgtester::table {

/// `text` is clean, and outlives the table. Throws Error, with the line's number where one is to blame.
[[nodiscard]] columns::Table read_table(std::string_view text, const WaveformSource& source);

}  // namespace ecgtester::table
