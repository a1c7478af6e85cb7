// The OpenBCI GUI's recordings: lines that begin with %, then rows of a sample index that wraps, the channels in
// microvolts, other sensors, and the time at which the computer got the row. Version 5 added a row of names.
#include <algorithm>

#include "instrument/base/error.hpp"
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/layouts/grid.hpp"
#include "instrument/formats/layouts/layouts.hpp"

namespace ecgtester::layouts {
namespace openbci {
namespace {

using Role = columns::Column::Role;

bool is_title(std::string_view line) {
    if (line.starts_with('"')) line.remove_prefix(1);
    return line.starts_with("%OpenBCI Raw") || line.starts_with("%OBCI SD Convert");
}

bool is_mine(std::string_view text) { return lines_from(text, is_title).has_value(); }

columns::Column named(std::string_view name) {
    if (name == "Sample Index") return {.role = Role::counter};
    if (name == "Timestamp") return columns::times_in("");
    if (name.starts_with("Timestamp")) return {.role = Role::other};
    return name.starts_with("EXG") ? columns::signal_in(name, "uV") : columns::describe(name, "");
}

/// Where the file does not say how many channels it has, three columns of the accelerometer follow them.
std::vector<columns::Column> unnamed(const Cells& row, std::optional<double> channels) {
    const auto is_clock = [](std::string_view cell) { return table::read_clock(cell).has_value(); };
    const auto clock = static_cast<std::size_t>(std::ranges::find_if(row, is_clock) - row.begin());
    const double count = channels.value_or(clock > 19 ? 16 : clock > 11 ? 8 : 4);
    std::vector<columns::Column> found{named("Sample Index")};
    for (std::size_t place = 1; place < row.size(); ++place) {
        if (place >= clock) {
            found.push_back(place + 1 == row.size() ? columns::times_in("ms") : columns::Column{.role = Role::other});
        } else if (static_cast<double>(place) <= count) {
            found.push_back(columns::signal_in(fmt::format("EXG Channel {}", place - 1), "uV"));
        } else {
            found.push_back({.name = fmt::format("Aux {:g}", static_cast<double>(place) - count)});
        }
    }
    return found;
}

columns::Tables read(std::string_view text) {
    Lines lines = *lines_from(text, is_title);
    columns::Table table{.times = columns::Table::Times::rough};
    std::optional<double> channels;
    for (Lines ahead = lines; const auto line = ahead.next(); lines = ahead) {
        if (!line->starts_with('%') && !line->starts_with("\"%")) break;
        const std::optional<double> value = quantity_in(line->substr(line->find('=') + 1)).number;
        if (line->find("%Sample Rate") != table::npos) table.rate = value;
        if (line->find("%Number of channels") != table::npos) channels = value;
    }
    Lines ahead = lines;
    const Cells first = cells_of(ahead.next().value_or(""));
    if (number_in(cell_at(first, 0))) {
        table.columns = unnamed(first, channels);
    } else {
        for (const std::string_view name : first) table.columns.push_back(named(name));
        lines = ahead;
    }
    read_from(lines, table);
    return {table};
}

}  // namespace
}  // namespace openbci

const Reader openbci_reader{"OpenBCI", openbci::is_mine, openbci::read};

}  // namespace ecgtester::layouts
