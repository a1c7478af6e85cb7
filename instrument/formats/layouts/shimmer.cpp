// The exports of Shimmer's Consensys: names such as Shimmer_0000_ECG_LA-RA_24BIT_CAL, usually over a row of units. Its
// older programs write the device, the name, CAL or RAW, and the unit in four rows.
#include <algorithm>

#include "instrument/base/text.hpp"
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/layouts/grid.hpp"
#include "instrument/formats/layouts/layouts.hpp"
#include "instrument/formats/units.hpp"

namespace ecgtester::layouts {
namespace shimmer {
namespace {

bool is_names(std::string_view line) {
    return line.find("_CAL") != table::npos && line.find("Timestamp") != table::npos;
}

bool is_kinds(std::string_view line) {
    const Cells cells = cells_of(line);
    return cells.size() > 1 &&
           std::ranges::all_of(cells, [](std::string_view cell) { return is_one_of(cell, "CAL RAW UNCAL"); });
}

bool is_mine(std::string_view text) { return lines_from(text, is_names) || lines_from(text, is_kinds); }

columns::Column describe(std::string_view name, std::string_view unit) {
    if (unit.ends_with('*')) unit.remove_suffix(1);  // calibrated with the default values
    const bool calibrated = name.ends_with("_CAL");
    if (lower_case(name).find("timestamp") != table::npos)
        return columns::times_in(unit.empty() && calibrated ? "ms" : unit);
    const bool biopotential = calibrated && name.find("BIT_") != table::npos;
    return columns::signal_in(name, unit.empty() && biopotential ? "mV" : unit);
}

columns::Tables read(std::string_view text) {
    std::vector<Cells> heading;
    Lines lines{text};
    for (Lines ahead = lines; const auto line = ahead.next(); lines = ahead) {
        Cells cells = cells_of(ahead.untrimmed());
        if (is_names(*line)) heading.clear();
        const bool is_row = !heading.empty() && std::ranges::any_of(cells, is_number);
        if (is_row || heading.size() > 16) break;
        if (is_kinds(*line) && !heading.empty()) {
            heading = {heading.back()};
        } else if (!cells.empty()) {
            heading.push_back(std::move(cells));
        }
    }
    heading.resize(2);
    columns::Table table;
    for (std::size_t i = 0; i < heading[0].size(); ++i)
        table.columns.push_back(describe(heading[0][i], cell_at(heading[1], i)));
    read_from(lines, table);
    return {table};
}

}  // namespace
}  // namespace shimmer

const Reader shimmer_reader{"Shimmer", shimmer::is_mine, shimmer::read};

}  // namespace ecgtester::layouts
