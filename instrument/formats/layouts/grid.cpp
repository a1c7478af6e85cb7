#include "instrument/formats/layouts/grid.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/formats/table/layout.hpp"
#include "instrument/formats/units.hpp"

namespace ecgtester::layouts {
namespace {

using Role = columns::Column::Role;

class Grid {
public:
    Grid(Lines rows, const columns::Table& table) : lines_(rows) {
        for (const columns::Column& column : table.columns) ignored_.push_back(column.role == Role::other);
        // A lone column's comma is a decimal mark.
        if (rows.next() && (ignored_.size() > 1 || !number_in(trim(rows.untrimmed()))))
            separator_ = separator_of(rows.untrimmed());
    }

    /// Text after the last row is a footer.
    bool next() {
        std::optional<std::size_t> stray;
        while (const auto line = lines_.next()) {
            table::split_cells(lines_.untrimmed(), separator_, cells_);
            if (cells_.empty() || table::is_comment(*line)) continue;
            if (!is_row()) {
                stray = stray.value_or(line_number());
            } else if (stray) {
                throw Error(Fault::bad_format, "line {} is not a row of numbers; mend or delete it", *stray);
            } else if (number_in(cell_at(cells_, ignored_.size()))) {
                throw Error(Fault::bad_format, "line {} has more numbers than the heading has columns", line_number());
            } else {
                return true;
            }
        }
        return false;
    }

    [[nodiscard]] double value(std::size_t column) const {
        return ignored_[column] ? NAN : value_in(cell_at(cells_, column), line_number());
    }
    [[nodiscard]] std::size_t line_number() const { return lines_.number(); }

private:
    [[nodiscard]] bool is_row() const {
        return std::ranges::any_of(cells_, is_number) || std::ranges::all_of(cells_, table::is_missing) ||
               table::read_clock(cells_.front());
    }

    Lines lines_;
    char separator_ = '\t';
    std::vector<bool> ignored_;
    Cells cells_;
};

}  // namespace

char separator_of(std::string_view line) {
    Cells cells;
    const auto count = [&](char separator) {
        table::split_cells(line, separator, cells);
        return cells.size();
    };
    for (const char separator : {'\t', ';'}) {
        if (count(separator) > 1 || line.ends_with(separator)) return separator;
    }
    if (count(table::comma_and_space) > 1) {
        const auto is_value = [](std::string_view cell) { return number_in(cell) || table::read_clock(cell); };
        if (std::ranges::all_of(cells, is_value)) return table::comma_and_space;
    }
    if (count(' ') > 1 && std::ranges::all_of(cells, is_number)) return ' ';
    return count(',') > 1 || line.ends_with(',') ? ',' : '\t';
}

Cells cells_of(std::string_view line) {
    Cells cells;
    table::split_cells(line, separator_of(line), cells);
    return cells;
}

std::optional<double> number_in(std::string_view cell) {
    const std::size_t comma = cell.find(',');
    if (comma == std::string_view::npos) return parse_number(cell);
    if (comma + 1 == cell.size()) return std::nullopt;
    std::string text{cell};
    text[comma] = '.';
    return parse_number(text);
}

Quantity quantity_in(std::string_view text) {
    text = trim(text);
    std::size_t end = std::min(text.find_first_not_of("0123456789.,+-eE"), text.size());
    while (end > 0 && (text[end - 1] < '0' || text[end - 1] > '9')) --end;
    return {number_in(text.substr(0, end)), trim(text.substr(end))};
}

double rate_of(const Quantity& interval) {
    const std::optional<double> seconds = seconds_in(interval.unit);
    if (interval.number > 0.0 && seconds) return rate_of_interval(*interval.number * *seconds);
    throw Error(Fault::bad_format, "its sample interval of {:g} \"{:.20}\" is not a time; mend it",
                interval.number.value_or(0), interval.unit);
}

std::optional<Lines> lines_from(std::string_view text, bool (*is_start)(std::string_view line)) {
    constexpr int most_titles = 8;
    constexpr std::size_t longest_heading = 1 << 20;
    Lines lines{text};
    for (int passed = 0; passed <= most_titles; ++passed) {
        const Lines before = lines;
        const auto line = lines.next();
        if (!line || line->size() > longest_heading) break;
        if (is_start(*line)) return before;
    }
    return std::nullopt;
}

double value_in(std::string_view cell, std::size_t line) {
    if (const auto number = number_in(cell)) return *number;
    if (const auto seconds = table::read_clock(cell)) return *seconds;
    if (table::is_missing(cell)) return NAN;
    throw Error(Fault::bad_format, "line {}: \"{:.40}\" is not a number; mend or delete it", line, cell);
}

void read_from(Lines rows, columns::Table& table) {
    Lines ahead = rows;
    const Cells first = ahead.next() ? cells_of(ahead.untrimmed()) : Cells{};
    for (std::size_t i = 0; i < table.columns.size(); ++i) {
        columns::Column& column = table.columns[i];
        const std::string_view cell = cell_at(first, i);
        if (column.role == Role::time && table::read_clock(cell))
            column = {.role = Role::time, .unit = 1, .is_clock = true};
        const bool is_a_note =
            column.role == Role::signal && !column.unit && !is_number(cell) && !table::is_missing(cell);
        if (is_a_note) column.role = Role::other;
    }
    const Grid start{rows, table};
    table.read = [start](std::span<const std::size_t> wanted, const columns::Visit& visit) {
        std::vector<double> values(wanted.size());
        for (Grid grid = start; grid.next();) {
            for (std::size_t i = 0; i < wanted.size(); ++i) values[i] = grid.value(wanted[i]);
            if (!visit(values)) return;
        }
    };
    table.line_of_row = [start](std::size_t row) {
        Grid grid = start;
        for (std::size_t i = 0; i <= row; ++i) grid.next();
        return grid.line_number();
    };
}

}  // namespace ecgtester::layouts
