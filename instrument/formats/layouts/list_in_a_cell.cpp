// The exports of Withings and Fitbit: a row for each recording, with all its samples as a list in one cell.
#include <algorithm>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/layouts/grid.hpp"
#include "instrument/formats/layouts/layouts.hpp"
#include "instrument/formats/units.hpp"

namespace ecgtester::layouts {
namespace list_in_a_cell {
namespace {

Cells items_of(std::string_view cell) {
    if (cell.starts_with('[') && cell.ends_with(']')) cell = cell.substr(1, cell.size() - 2);
    Cells items;
    const std::string_view start = cell.substr(0, 80);
    table::split_cells(cell, start.find(';') != table::npos ? ';' : start.find(',') != table::npos ? ',' : ' ', items);
    return items;
}

bool is_list(std::string_view cell) {
    constexpr std::size_t fewest = 16;
    const Cells items = items_of(cell.substr(cell.starts_with('[') ? 1 : 0, 1000));
    return items.size() > fewest && std::all_of(items.begin(), items.end() - 1, is_number);
}

/// The rows from the first that has a list, under their names.
struct Rows {
    explicit Rows(std::string_view text) : lines(text) {
        constexpr int most_titles = 8;
        Lines ahead = lines;
        for (int passed = 0; passed <= most_titles && ahead.next(); ++passed, lines = ahead) {
            const std::string_view line = ahead.untrimmed();
            if (line.find_first_of("\"[") != table::npos && names.size() > 1) {
                table::split_cells(line, separator, cells);
                has_lists = cells.size() <= names.size() && std::ranges::any_of(cells, is_list);
                if (has_lists) return;
            }
            const std::string_view start = line.substr(0, 4096);
            if (Cells found = cells_of(start); found.size() >= names.size() && std::ranges::none_of(found, is_number)) {
                separator = separator_of(start);
                names = std::move(found);
            }
        }
    }
    bool next() {
        if (!lines.next()) return false;
        table::split_cells(lines.untrimmed(), separator, cells);
        return true;
    }

    Lines lines;
    char separator = ',';
    Cells names;
    Cells cells;
    bool has_lists = false;
};

bool is_mine(std::string_view text) { return Rows{text}.has_lists; }

columns::Tables read(std::string_view text) {
    columns::Tables tables;
    for (Rows rows{text}; rows.next() && tables.size() <= columns::max_columns;) {
        std::optional<double> rate;
        for (std::size_t i = 0; i < rows.names.size(); ++i) {
            const std::string name = lower_case(rows.names[i]);
            if (is_one_of(name, "frequency fs sampling_freq* sampling_rate* sample_rate*"))
                rate = number_in(cell_at(rows.cells, i));
        }
        for (std::size_t i = 0; i < rows.cells.size(); ++i) {
            if (!is_list(rows.cells[i])) continue;
            const std::string_view name = cell_at(rows.names, i);
            const std::string_view unit = columns::unit_part(name);
            columns::Table& table = tables.emplace_back();
            table.columns = {columns::signal_in(name, volts_in(unit) ? unit : "")};
            table.rate = rate;
            table.name = fmt::format("line {}", rows.lines.number());
            table.read = [list = rows.cells[i], line = rows.lines.number()](std::span<const std::size_t> /*wanted*/,
                                                                            const columns::Visit& visit) {
                for (const std::string_view item : items_of(list)) {
                    if (const double value = value_in(item, line); !visit({&value, 1})) return;
                }
            };
        }
    }
    return tables;
}

}  // namespace
}  // namespace list_in_a_cell

const Reader list_in_a_cell_reader{"a list in a cell", list_in_a_cell::is_mine, list_in_a_cell::read};

}  // namespace ecgtester::layouts
