// The CSV of Tektronix's TDS and TBS scopes. Its settings stand in the first three columns, beside the first rows of
// time and voltage. Further channels repeat all that to the right.
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/layouts/grid.hpp"
#include "instrument/formats/layouts/layouts.hpp"

namespace ecgtester::layouts {
namespace tektronix {
namespace {

constexpr std::size_t time_place = 3;
constexpr std::size_t value_place = 4;

bool is_first_row(std::string_view line) {
    const Cells cells = cells_of(line);
    return cell_at(cells, 0) == "Record Length" && number_in(cell_at(cells, time_place)) &&
           number_in(cell_at(cells, value_place));
}

bool is_mine(std::string_view text) { return lines_from(text, is_first_row).has_value(); }

std::string_view setting(Lines lines, std::size_t place, std::string_view key) {
    constexpr int rows_of_settings = 24;
    for (int row = 0; row < rows_of_settings && lines.next(); ++row) {
        const Cells cells = cells_of(lines.untrimmed());
        if (cell_at(cells, place) == key) return cell_at(cells, place + 1);
    }
    return "";
}

columns::Tables read(std::string_view text) {
    constexpr std::size_t most_cells = 64;
    const Lines lines = *lines_from(text, is_first_row);
    const Cells first = cells_of(*Lines{lines}.next());
    columns::Table table;
    table.columns.resize(first.size(), {.role = columns::Column::Role::other});
    for (std::size_t place = 0; place + value_place < first.size() && place < most_cells; ++place) {
        if (first[place] != "Record Length") continue;
        const std::string_view time_unit = setting(lines, place, "Horizontal Units");
        table.columns[place + time_place] = columns::times_in(time_unit.empty() ? "s" : time_unit);
        columns::Column& signal = table.columns[place + value_place];
        signal = columns::signal_in(setting(lines, place, "Source"), setting(lines, place, "Vertical Units"));
        signal.times = place + time_place;
    }
    read_from(lines, table);
    return {table};
}

}  // namespace
}  // namespace tektronix

const Reader tektronix_reader{"Tektronix CSV", tektronix::is_mine, tektronix::read};

}  // namespace ecgtester::layouts
