#include "instrument/formats/table/cells.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "instrument/base/text.hpp"

namespace ecgtester::table {
namespace {

constexpr std::string_view digits = "0123456789";

constexpr std::string_view separators = ",;|\t ";

/// The end of a quotation that starts at `open`. Within it, a quote is doubled.
std::size_t closing_quote(std::string_view text, std::size_t open) {
    std::size_t close = text.find(text[open], open + 1);
    while (close != npos && close + 1 < text.size() && text[close + 1] == text[open])
        close = text.find(text[open], close + 2);
    return close;
}

/// Where the cell at the front of `line` ends. Whichever separator is tried, it does not cut what is quoted.
std::size_t cell_end(std::string_view line, char separator) {
    const std::size_t first = line.find_first_not_of(' ');
    for (std::size_t i = first; i < line.size(); ++i) {
        const char c = line[i];
        if (c == separator || (separator == ' ' && c == '\t')) return i;
        if (separator == comma_and_space && line.substr(i).starts_with(", ")) return i;
        const bool opens = i == first ? c == '"' || c == '\'' : c == '"' && separators.find(line[i - 1]) != npos;
        if (const std::size_t close = opens ? closing_quote(line, i) : npos; close != npos) i = close;
    }
    return npos;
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

void join_quoted_lines(std::string& text) {
    constexpr std::size_t longest_cell = 1 << 20;
    const auto at_edge = [&](std::size_t i) {
        return i >= text.size() || std::string_view{",;\t\n"}.find(text[i]) != npos;
    };
    for (std::size_t open = text.find('"'); open != npos; open = text.find('"', open + 1)) {
        if (!at_edge(open - 1) || at_edge(open + 1)) continue;
        const std::size_t close = closing_quote(text, open);
        if (close == npos) return;
        // A quote after a separator opens another cell, and this one was never closed.
        if (close - open > longest_cell || !at_edge(close + 1) || (at_edge(close - 1) && text[close - 1] != '\n'))
            continue;
        for (; open < close; ++open) {
            if (text[open] == '\n') text[open] = ' ';
        }
    }
}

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
