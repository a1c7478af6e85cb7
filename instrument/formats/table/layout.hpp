// Works out how a text table is written, from its rows of numbers: the separator, the decimal mark and the columns.
#pragma once

#include <compare>
#include <string>
#include <string_view>
#include <vector>

#include "instrument/formats/table/cells.hpp"

namespace ecgtester::table {

/// A column that holds something in most rows.
struct Column {
    std::size_t place = 0;  ///< Among a row's cells.
    bool is_clock = false;
    std::string name{};  ///< What every cell of it starts with, if anything.

    bool operator==(const Column&) const = default;
    std::strong_ordering operator<=>(const Column&) const = default;
};

struct Layout {
    char separator = '\t';
    Decimal decimal = Decimal::point;
    std::vector<Column> columns{};
    std::size_t rows_seen = 0;  ///< Among a sample of the lines, which is all of them in a short file.

    /// Whether these cells are a row of the table, though perhaps with values missing.
    [[nodiscard]] bool is_row(const Cells& cells) const;
    /// Stricter, for the first row: a title that is a number, or numbered column names, could pass for values missing.
    [[nodiscard]] bool can_start(const Cells& cells) const;
};

[[nodiscard]] bool is_comment(std::string_view line);

/// Throws if there are no numbers, or if a comma could mean two things.
[[nodiscard]] Layout find_layout(std::string_view text);

}  // namespace ecgtester::table
