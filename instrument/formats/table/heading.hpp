// What the lines above a table say: its sample rate, and each column's name and unit.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "instrument/formats/columns/columns.hpp"
#include "instrument/formats/table/layout.hpp"

namespace ecgtester::table {

using ColumnHeading = columns::Column;

struct Heading {
    std::optional<double> rate{};
    std::vector<ColumnHeading> columns{};  ///< As in the layout.
    bool has_names = false;
    std::string unreadable{};  ///< The name of a column in volts that has no numbers, and so would shift the channels.
    std::vector<std::string> empty_signals{};  ///< The names of all signals that have no numbers in most rows.
};

/// Whether a line is one such as "Unit,µV" or "Sample rate: 500", and so not the columns' names.
[[nodiscard]] bool states_a_fact(std::string_view line);

[[nodiscard]] Heading read_heading(const std::vector<std::string_view>& lines, const Layout& layout);

}  // namespace ecgtester::table
