// What WFDB's rdsamp and PhysioNet's export print in physical units: a row of names, and a row of units whose first
// says what the first column counts, as "seconds", "hh:mm:ss.mmm" or "0.00277778 sec" do.
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/layouts/grid.hpp"
#include "instrument/formats/layouts/layouts.hpp"

namespace ecgtester::layouts {
namespace rdsamp {
namespace {

bool is_names(std::string_view line) {
    const std::string first = lower_case(cell_at(cells_of(line), 0));
    return first == "sample interval" || first == "elapsed time" || first == "time and date";
}

/// "(mV)" in the layout with tabs.
std::string_view unit_at(const Cells& units, std::size_t place) {
    const std::string_view unit = cell_at(units, place);
    return unit.starts_with('(') ? columns::unit_part(unit) : unit;
}

bool is_mine(std::string_view text) {
    auto lines = lines_from(text, is_names);
    if (!lines) return false;
    const Cells names = cells_of(*lines->next());
    const Cells units = cells_of(lines->next().value_or(""));
    const std::string_view first = unit_at(units, 0);
    return names.size() > 1 && units.size() == names.size() && !number_in(units[1]) &&
           !quantity_in(first).unit.empty() && !quantity_in(units[1]).number;
}

columns::Tables read(std::string_view text) {
    Lines lines = *lines_from(text, is_names);
    const Cells names = cells_of(*lines.next());
    const Cells units = cells_of(*lines.next());
    columns::Table table;
    if (const Quantity interval = quantity_in(unit_at(units, 0)); interval.number) {
        table.rate = rate_of(interval);
        table.columns.push_back({.role = columns::Column::Role::counter});
    } else {
        table.columns.push_back(columns::times_in(unit_at(units, 0)));
    }
    for (std::size_t i = 1; i < names.size(); ++i) table.columns.push_back(columns::signal_in(names[i], units[i]));
    read_from(lines, table);
    return {table};
}

}  // namespace
}  // namespace rdsamp

const Reader rdsamp_reader{"rdsamp text", rdsamp::is_mine, rdsamp::read};

}  // namespace ecgtester::layouts
