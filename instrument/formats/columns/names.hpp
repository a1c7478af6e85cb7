// What a column's name, and the unit under it, say that it holds.
#pragma once

#include <string_view>

#include "instrument/formats/columns/columns.hpp"

namespace ecgtester::columns {

/// A signal, or a column of times, in the unit that this text names.
[[nodiscard]] Column signal_in(std::string_view name, std::string_view unit);
[[nodiscard]] Column times_in(std::string_view unit);

/// The end of "ECG (mV)", "ecg [uV]", "time_ms", "U/mV" or "Lead II in mV"; or all of "mV".
[[nodiscard]] std::string_view unit_part(std::string_view name);

[[nodiscard]] Column describe(std::string_view name, std::string_view unit);

/// Gives a column that has proved to hold times the unit in its name, if there is one.
void read_time_unit(Column& column);

}  // namespace ecgtester::columns
