// Lines of cells, for the readers that know what each of them holds.
#pragma once

#include <optional>
#include <string_view>

#include "instrument/base/text.hpp"
#include "instrument/formats/columns/columns.hpp"
#include "instrument/formats/table/cells.hpp"

namespace ecgtester::layouts {

using table::cell_at;
using table::Cells;

/// A tab, a semicolon, a comma or a space: the first of these that the line has outside its quotes.
[[nodiscard]] char separator_of(std::string_view line);
/// Cut at its own separator.
[[nodiscard]] Cells cells_of(std::string_view line);

/// With either decimal mark, since these programs follow the computer's language and never group thousands.
[[nodiscard]] std::optional<double> number_in(std::string_view cell);

[[nodiscard]] inline bool is_number(std::string_view cell) { return number_in(cell).has_value(); }

struct Quantity {
    std::optional<double> number;
    std::string_view unit;
};
/// From "0,5 msec" or "512ヘルツ".
[[nodiscard]] Quantity quantity_in(std::string_view text);
/// From an interval with its unit. Throws if it is none.
[[nodiscard]] double rate_of(const Quantity& interval);

/// The text from the first of its first few lines that `is_start`, which a title may precede.
[[nodiscard]] std::optional<Lines> lines_from(std::string_view text, bool (*is_start)(std::string_view line));

/// A number, or a time of day in seconds; NaN if it is missing. Throws otherwise.
[[nodiscard]] double value_in(std::string_view cell, std::size_t line);

/// Lets `table` read its columns from `rows`, one cell for each. A column whose role is "other" may hold anything.
void read_from(Lines rows, columns::Table& table);

}  // namespace ecgtester::layouts
