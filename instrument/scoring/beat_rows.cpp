#include "instrument/scoring/beat_rows.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/table/heading.hpp"
#include "instrument/scoring/annotations.hpp"

namespace ecgtester {
namespace {

using Holds = BeatRows::Column::Holds;

constexpr std::size_t most_beat_columns = 64;
constexpr double seconds_a_day = 86'400;

/// The line just above the rows, if it has a name for each column of numbers.
table::Cells names_above(const std::vector<std::string_view>& lines, const table::Layout& layout) {
    table::Cells cells;
    if (lines.empty() || table::states_a_fact(lines.back())) return cells;
    std::string_view line = lines.back();
    if (table::is_comment(trim(line))) line.remove_prefix(std::min(line.find_first_not_of("#%/ "), line.size()));
    table::split_cells(line, layout.separator, cells);
    if (cells.size() <= layout.columns.back().place) cells.clear();
    return cells;
}

void name_columns(const std::vector<std::string_view>& above, const table::Layout& layout, BeatRows& rows) {
    const table::Heading heading = table::read_heading(above, layout);
    const table::Cells names = names_above(above, layout);
    rows.stated_rate = heading.rate;
    // Spaces also stand inside names, as in "Sample #", so they divide a heading only if the count comes out right.
    const bool names_line_up = layout.separator != ' ' || names.size() == rows.columns.size();
    for (BeatRows::Column& column : rows.columns) {
        if (names_line_up) column.name = table::cell_at(names, column.number - 1);
    }
    if (rows.columns.size() == 1 && !names.empty()) rows.columns[0].name = trim(above.back());
}

/// The time of day starts again at midnight.
void carry_over_midnight(std::vector<double>& seconds) {
    double days = 0;
    double last = NAN;
    for (double& value : seconds) {
        if (std::isnan(value)) continue;
        if (value < std::exchange(last, value) - seconds_a_day / 2) ++days;
        value += days * seconds_a_day;
    }
}

void read_values(const table::Layout& layout, BeatRows& rows) {
    for (const table::Column& found : layout.columns) {
        if (found.place >= rows.columns.size()) continue;
        BeatRows::Column& column = rows.columns[found.place];
        column.holds = found.is_clock ? Holds::clock_times : Holds::numbers;
        if (!found.name.empty()) column.name = found.name;
        for (const std::string_view cell : column.cells) {
            const auto value = found.is_clock ? table::read_clock(cell)
                                              : table::read_number(table::NamedCell{cell}.value, layout.decimal);
            column.values.push_back(value.value_or(NAN));
        }
        if (found.is_clock) carry_over_midnight(column.values);
    }
}

void add_row(const table::Cells& cells, std::size_t line, BeatRows& rows) {
    if (rows.lines.size() == max_annotated_beats)
        throw Error(Fault::too_large, "it has over {} rows", max_annotated_beats);
    while (rows.columns.size() < std::min(cells.size(), most_beat_columns)) {
        rows.columns.push_back({.number = rows.columns.size() + 1});
        rows.columns.back().cells.resize(rows.lines.size());
    }
    for (BeatRows::Column& column : rows.columns) column.cells.push_back(table::cell_at(cells, column.number - 1));
    rows.lines.push_back(line);
}

/// Whether a line that was taken for a heading or a footer has a value, or lacks one, just as a row would.
bool resembles_a_row(std::string_view line, const table::Layout& layout, const BeatRows& rows) {
    if (table::is_comment(trim(line)) || table::states_a_fact(line)) return false;
    table::Cells cells;
    table::split_cells(line, layout.separator, cells);
    return cells.size() == rows.columns.size() &&
           std::ranges::any_of(rows.columns, [&](const BeatRows::Column& column) {
               const std::string_view cell = cells[column.number - 1];
               if (cell.empty()) return false;
               if (column.holds == Holds::text) return std::ranges::count(column.cells, cell) > 0;
               return table::is_missing(cell) || table::read_number(cell, layout.decimal) || table::read_clock(cell);
           });
}

/// As in "0.92 s,N", where spaces seem to separate and the label is lost.
void check_separator(const table::Layout& layout, const BeatRows& rows) {
    for (const BeatRows::Column& column : rows.columns) {
        const auto holds_another = [](std::string_view cell) {
            return cell.find_first_of(",;") != std::string_view::npos;
        };
        if (layout.separator != ' ' || column.holds != Holds::text || !std::ranges::all_of(column.cells, holds_another))
            continue;
        throw Error(Fault::bad_format,
                    "line {}: \"{:.20}\" is parts of two cells; take the words out of the cells of numbers",
                    rows.lines.front(), column.cells.front());
    }
}

}  // namespace

void join_dates_to_times(std::string& text) {
    constexpr std::string_view digits = "0123456789";
    for (std::size_t at = text.find(' ', 1); at != std::string::npos; at = text.find(' ', at + 1)) {
        const std::size_t date = text.find_last_not_of("0123456789-/.", at - 1) + 1;
        const auto marks = std::ranges::count_if(std::string_view{text}.substr(date, at - date),
                                                 [&](char c) { return digits.find(c) == digits.npos; });
        const std::size_t colon = text.find_first_not_of(digits, at + 1);
        if (marks == 2 && colon > at + 1 && colon != std::string::npos && text[colon] == ':') text[at] = 'T';
    }
}

std::string BeatRows::Column::title() const {
    return name.empty() ? fmt::format("column {}", number) : fmt::format("column {} ({:.40})", number, name);
}

BeatRows read_beat_rows(std::string_view text) {
    const table::Layout layout = table::find_layout(text);
    BeatRows rows;
    std::vector<std::string_view> above;
    std::optional<Lines> stray;  // It is a footer if no row follows.
    table::Cells cells;
    for (Lines lines{text}; const auto line = lines.next();) {
        table::split_cells(lines.untrimmed(), layout.separator, cells);
        if (!table::is_comment(*line) && layout.is_row(cells) && !table::states_a_fact(*line)) {
            if (stray)
                throw Error(Fault::bad_format, "line {} is not like the other rows: \"{:.40}\"", stray->number(),
                            stray->untrimmed());
            add_row(cells, lines.number(), rows);
        } else if (rows.lines.empty()) {
            above.push_back(lines.untrimmed());
        } else if (!stray && !table::is_comment(*line) && !cells.empty()) {
            stray = lines;
        }
    }
    name_columns(above, layout, rows);
    read_values(layout, rows);
    check_separator(layout, rows);
    for (const std::string_view line : {above.empty() ? "" : above.back(), stray ? stray->untrimmed() : ""}) {
        if (!line.empty() && resembles_a_row(line, layout, rows)) rows.passed_over.push_back(line);
    }
    return rows;
}

}  // namespace ecgtester
