// The cells of a text table: cutting a line into them, and reading what is in one.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester::table {

using Cells = std::vector<std::string_view>;

constexpr std::size_t npos = std::string_view::npos;

/// The separator of "0,5, 1,25", where a comma alone is the decimal mark.
constexpr char comma_and_space = '\x01';

/// Makes one line of each row whose quoted cells hold line ends.
void join_quoted_lines(std::string& text);

[[nodiscard]] inline std::string_view cell_at(const Cells& cells, std::size_t place) {
    return place < cells.size() ? cells[place] : "";
}

/// Trimmed and unquoted, without the empty ones at the end. A space stands for any run of blanks. The arrow after the
/// Arduino serial monitor's time stamp separates too.
void split_cells(std::string_view line, char separator, Cells& cells);

/// Which of point and comma is the decimal mark. The other may only group thousands.
enum class Decimal { point, comma };

[[nodiscard]] std::optional<double> read_number(std::string_view cell, Decimal decimal);
/// Seconds since midnight, from [date] [h:]m:s[.fraction][zone].
[[nodiscard]] std::optional<double> read_clock(std::string_view cell);
/// Empty, NaN and the like, a spreadsheet's error, or the "!" that AD8232 sketches print while a lead is off.
[[nodiscard]] bool is_missing(std::string_view cell);

/// "ECG:512", as the Arduino serial plotter takes it. A cell without a name is all value.
struct NamedCell {
    explicit NamedCell(std::string_view cell);

    std::string_view name;
    std::string_view value;
};

}  // namespace ecgtester::table
