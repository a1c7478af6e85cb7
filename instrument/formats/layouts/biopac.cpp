// The text export of BIOPAC's AcqKnowledge and Student Lab: "1 msec/sample", "2 channels", a line for each channel's
// name and one for its unit, a row such as "sec CH1 CH2", and a row with each channel's number of samples.
#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/layouts/grid.hpp"
#include "instrument/formats/layouts/layouts.hpp"

namespace ecgtester::layouts {
namespace biopac {
namespace {

/// A spreadsheet pads a line with separators, and may quote it.
std::string_view content(std::string_view line) {
    line = trim(line.substr(0, line.find_last_not_of(",;\t") + 1));
    return line.size() > 1 && line.starts_with('"') && line.ends_with('"') ? line.substr(1, line.size() - 2) : line;
}

bool is_interval(std::string_view line) {
    return quantity_in(content(line)).number && line.find("/sample") != table::npos;
}

bool is_mine(std::string_view text) {
    auto lines = lines_from(text, is_interval);
    return lines && lines->next() && quantity_in(content(lines->next().value_or(""))).unit.starts_with("channel");
}

bool names_a_channel(std::string_view cell) { return lower_case(cell.substr(0, 2)) == "ch"; }

/// A name or a unit may be an empty line.
columns::Table read_channels(Lines& lines) {
    const double count = quantity_in(content(*lines.next())).number.value_or(0);
    if (!(count >= 1 && count <= 1000)) throw Error(Fault::bad_format, "line {}: {:g} channels", lines.number(), count);
    const auto wanted = 2 * static_cast<std::size_t>(count);
    const std::size_t first = lines.number() + 1;
    Cells filled;
    Cells by_line(wanted);
    for (Lines ahead = lines; filled.size() < wanted; lines = ahead) {
        const auto line = ahead.next();
        if (!line) throw Error(Fault::bad_format, "it ends before its channels have all been named");
        const Cells cells = cells_of(*line);
        const bool heading = !cells.empty() && (names_a_channel(cells.back()) || number_in(cells.back()));
        if (heading && ahead.number() >= first + wanted) break;
        filled.push_back(content(*line));
        if (ahead.number() < first + wanted) by_line[ahead.number() - first] = filled.back();
    }
    const Cells& described = filled.size() == wanted ? filled : by_line;
    columns::Table table{.times = columns::Table::Times::rough};
    for (std::size_t i = 0; i < wanted; i += 2)
        table.columns.push_back(columns::signal_in(described[i], described[i + 1]));
    return table;
}

/// Without a time column, only its values tell this row from a sample.
bool counts_samples(Lines lines, bool timed) {
    if (!lines.next()) return false;
    const Cells cells = cells_of(lines.untrimmed());
    if (cells.empty() || cells.back().ends_with("samples")) return true;
    if (timed) return !is_number(cells.front()) && is_number(cells.back());
    const auto is_whole = [](std::string_view cell) { return std::fmod(number_in(cell).value_or(0), 1) == 0; };
    // A lone sample with a decimal comma looks like two cells.
    if (!std::ranges::all_of(cells, is_whole) || (!is_whole(trim(lines.untrimmed())) && cells[0] != cells.back()))
        return false;
    double count = 0;
    for (const std::string_view cell : cells) count = std::max(count, number_in(cell).value_or(0));
    double rows = 0;
    bool others_are_whole = true;
    for (; lines.next(); ++rows) {
        others_are_whole = others_are_whole && is_whole(trim(lines.untrimmed())) &&
                           std::ranges::all_of(cells_of(lines.untrimmed()), is_whole);
    }
    // The file may have been cut short, or have a footer.
    return count > 1 && (std::abs(count - rows) <= 2 || (count > rows && !others_are_whole));
}

/// A line too many above it would shift the channels' names and units.
void refuse_later_heading(Lines lines) {
    while (const auto line = lines.next()) {
        const Cells cells = cells_of(*line);
        if (std::ranges::any_of(cells, is_number)) return;
        if (!cells.empty() && names_a_channel(cells.back())) {
            throw Error(Fault::bad_format,
                        "line {} names the columns, and has more above it than a name and a unit for each channel",
                        lines.number());
        }
    }
}

columns::Tables read(std::string_view text) {
    Lines lines = *lines_from(text, is_interval);
    const std::string_view interval = content(*lines.next());
    columns::Table table = read_channels(lines);
    table.rate = rate_of(quantity_in(interval.substr(0, interval.find('/'))));

    Lines ahead = lines;
    const Cells first = cells_of(ahead.next().value_or(""));
    const bool headed = !first.empty() && !number_in(first.back());
    const bool timed = headed ? !names_a_channel(first.front()) : first.size() > table.columns.size();
    if (timed) table.columns.insert(table.columns.begin(), columns::times_in(headed ? first.front() : ""));
    for (std::size_t i = 0; headed && i < table.columns.size(); ++i) table.columns[i].alias = cell_at(first, i);
    if (headed) {
        lines = ahead;
        refuse_later_heading(lines);
        if (counts_samples(lines, timed)) lines.next();
    }
    read_from(lines, table);
    return {table};
}

}  // namespace
}  // namespace biopac

const Reader biopac_reader{"BIOPAC text", biopac::is_mine, biopac::read};

}  // namespace ecgtester::layouts
