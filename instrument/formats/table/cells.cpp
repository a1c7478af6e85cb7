#include "instrument/formats/table/cells.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "instrument/base/text.hpp"

namespace ecgtester::table {
namespace {

constexpr std::string_view digits = "0123456789";

/// Where the cell at the front of `line` ends.
std::size_t cell_end(std::string_view line, char separator) {
    std::size_t from = line.find_first_not_of(' ');
    if (from != npos && (line[from] == '"' || line[from] == '\'')) {
        if (const std::size_t closing = line.find(line[from], from + 1); closing != npos) from = closing;
    }
    return separator == ' ' ? line.find_first_of(" \t", from) : line.find(separator, from);
}

std::string_view unwrapped(std::string_view cell) {
    cell = trim(cell);
    const bool quoted =
        cell.size() >= 2 && cell.front() == cell.back() && (cell.front() == '"' || cell.front() == '\'');
    return quoted ? trim(cell.substr(1, cell.size() - 2)) : cell;
}

/// Whether `mark` stands between groups of three digits, as in 12,345,678.
bool groups_thousands(std::string_view whole, char mark) {
    if (whole.starts_with('-') || whole.starts_with('+')) whole.remove_prefix(1);
    if (whole.starts_with('0') || whole.size() % 4 == 0) return false;
    for (std::size_t i = 0; i < whole.size(); ++i) {
        if ((whole[i] == mark) != ((whole.size() - i) % 4 == 0)) return false;
    }
    return true;
}

}  // namespace

void split_cells(std::string_view line, char separator, Cells& cells) {
    cells.clear();
    if (const std::size_t arrow = line.substr(0, 24).find(" -> "); arrow != npos) {
        cells.push_back(trim(line.substr(0, arrow)));
        line.remove_prefix(arrow + 4);
    }
    // A list as Python or C would print it.
    if (const std::string_view list = trim(line);
        list.starts_with('[') && list.ends_with(']') && list.find(']') + 1 == list.size()) {
        line = list.substr(1, list.size() - 2);
    }
    for (std::size_t end = 0; end != npos; line.remove_prefix(end + 1)) {
        if (separator == ' ') line = trim(line);
        end = cell_end(line, separator);
        cells.push_back(unwrapped(line.substr(0, end)));
    }
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

std::optional<double> read_number(std::string_view cell, Decimal decimal) {
    const char mark = decimal == Decimal::point ? '.' : ',';
    const char other = decimal == Decimal::point ? ',' : '.';
    if (decimal == Decimal::point) {
        if (const auto plain = parse_number(cell)) return plain;
    }
    constexpr std::size_t longest = 64;
    if (cell.empty() || cell.size() > longest || cell.ends_with(',')) return std::nullopt;
    std::string text{cell};
    const std::string_view whole = cell.substr(0, cell.find(mark));
    for (const char grouping : {other, ' ', '\''}) {
        if (whole.find(grouping) == npos) continue;
        if (!groups_thousands(whole, grouping)) return std::nullopt;
        std::erase(text, grouping);
    }
    std::ranges::replace(text, mark, '.');
    return parse_number(text);
}

std::optional<double> read_clock(std::string_view cell) {
    const std::size_t colon = cell.find(':');
    if (colon == npos || colon == 0 || cell.find_first_of("0123456789[") != 0) return std::nullopt;
    cell.remove_prefix(cell.find_last_not_of(digits, colon - 1) + 1);
    const std::string_view zone = cell.substr(std::min(cell.find_first_not_of("0123456789:.,"), cell.size()));
    if (zone.find_first_not_of("0123456789:/+- ZAPMUTC]") != npos) return std::nullopt;
    double seconds = 0;
    for (const std::string_view part : split(cell.substr(0, cell.size() - zone.size()), ':')) {
        const auto value = read_number(part, part.find(',') == npos ? Decimal::point : Decimal::comma);
        if (!value) return std::nullopt;
        seconds = seconds * 60 + *value;
    }
    return seconds;
}

bool is_missing(std::string_view cell) {
    static constexpr auto marks =
        std::to_array<std::string_view>({"", "nan", "-nan", "na", "n/a", "null", "none", "-", "!", "#n/a", "#div/0!",
                                         "#value!", "#num!", "#ref!", "#name?"});
    return cell.size() <= 7 && std::ranges::find(marks, lower_case(cell)) != marks.end();
}

NamedCell::NamedCell(std::string_view cell) : value(cell) {
    if (cell.empty() || (cell.front() | 0x20) < 'a' || (cell.front() | 0x20) > 'z') return;
    if (const std::size_t mark = cell.find_first_of(":="); mark != npos) {
        name = trim(cell.substr(0, mark));
        value = trim(cell.substr(mark + 1));
    }
}

}  // namespace ecgtester::table
