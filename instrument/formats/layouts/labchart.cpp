// The text export of ADInstruments' LabChart. Each block is a recording of its own, under lines such as "Interval=" and
// "ChannelTitle=". A row may begin with a date and a time, and end in a comment.
#include <algorithm>

#include "instrument/base/error.hpp"
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/layouts/grid.hpp"
#include "instrument/formats/layouts/layouts.hpp"

namespace ecgtester::layouts {
namespace labchart {
namespace {

/// "Range" from "Range=<tab>2.000 mV". Empty for a row.
std::string_view key_of(std::string_view line) {
    if (line.starts_with('"')) line.remove_prefix(1);
    const std::size_t end = line.find_first_of("=0123456789 \t,;#");
    return end != table::npos && line[end] == '=' ? line.substr(0, end) : "";
}

bool starts_block(std::string_view line) { return key_of(line) == "Interval"; }

bool is_mine(std::string_view text) {
    const auto lines = lines_from(text, starts_block);
    return lines && lines_from(lines->rest(), [](std::string_view line) { return key_of(line) == "ChannelTitle"; });
}

/// A channel's numbers are in the unit of its range, unless they were converted to another.
columns::Table read_heading(Lines& lines) {
    columns::Table table{.times = columns::Table::Times::rough};
    Cells titles;
    Cells ranges;
    Cells units;
    for (Lines ahead = lines; const auto line = ahead.next(); lines = ahead) {
        const std::string_view key = key_of(*line);
        if (key.empty() || (key == "Interval" && table.rate)) break;
        if (key == "Interval") table.rate = rate_of(quantity_in(cell_at(cells_of(*line), 1)));
        if (key == "ChannelTitle") titles = cells_of(*line);
        if (key == "Range") ranges = cells_of(*line);
        if (key == "UnitName") units = cells_of(*line);
    }
    for (std::size_t i = 1; i < std::max(titles.size(), ranges.size()); ++i) {
        const std::string_view unit = cell_at(units, i);
        table.columns.push_back(columns::signal_in(
            cell_at(titles, i), unit.empty() || unit == "*" ? quantity_in(cell_at(ranges, i)).unit : unit));
    }
    if (table.columns.empty()) throw Error(Fault::bad_format, "line {}: the block has no channel", lines.number());
    return table;
}

/// Whatever comes before the channels: a time, and before that a date.
void add_leading_columns(Lines rows, columns::Table& table) {
    const std::string_view first = rows.next().value_or("");
    const std::size_t width = number_in(first) ? 1 : cells_of(first.substr(0, first.find('#'))).size();
    if (width > table.columns.size() + 2)
        throw Error(Fault::bad_format, "line {} has more numbers than the heading has channels", rows.number());
    if (width > table.columns.size()) table.columns.insert(table.columns.begin(), columns::times_in(""));
    if (width > table.columns.size()) {
        const bool date_last = cell_at(cells_of(first), 1).find('/') != table::npos;
        table.columns.insert(table.columns.begin() + (date_last ? 1 : 0), {.role = columns::Column::Role::other});
    }
}

columns::Tables read(std::string_view text) {
    columns::Tables blocks;
    for (Lines lines = *lines_from(text, starts_block); Lines{lines}.next() && blocks.size() <= columns::max_columns;) {
        columns::Table& table = blocks.emplace_back(read_heading(lines));
        table.name = fmt::format("block {}", blocks.size());
        const Lines first = lines;
        for (Lines ahead = lines; const auto line = ahead.next(); lines = ahead) {
            if (starts_block(*line)) break;
        }
        add_leading_columns(first.until(lines), table);
        read_from(first.until(lines), table);
    }
    return blocks;
}

}  // namespace
}  // namespace labchart

const Reader labchart_reader{"LabChart text", labchart::is_mine, labchart::read};

}  // namespace ecgtester::layouts
