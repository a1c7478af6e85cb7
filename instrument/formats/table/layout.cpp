#include "instrument/formats/table/layout.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/table/heading.hpp"

namespace ecgtester::table {
namespace {

constexpr char no_separator = '\t';

using Sample = std::vector<std::string_view>;

/// The first lines, and others spread over the rest.
Sample sample_lines(std::string_view text) {
    constexpr std::size_t from_the_top = 1000;
    const std::size_t stride = static_cast<std::size_t>(std::ranges::count(text, '\n')) / 2000 + 1;
    Sample sample;
    for (Lines lines{text}; const auto line = lines.next();) {
        if (!is_comment(*line) && (sample.size() < from_the_top || lines.number() % stride == 0))
            sample.push_back(lines.untrimmed());
    }
    return sample;
}

bool is_number(std::string_view cell) { return read_number(cell, Decimal::point) || read_number(cell, Decimal::comma); }

std::vector<Column> filled_columns(const Cells& cells) {
    std::vector<Column> columns;
    for (std::size_t place = 0; place < cells.size(); ++place) {
        const NamedCell cell{cells[place]};
        if (is_number(cell.value)) {
            columns.push_back({place, false, std::string{cell.name}});
        } else if (read_clock(cells[place])) {
            columns.push_back({place, true});
        }
    }
    return columns;
}

std::size_t values_in(const Layout& layout) { return layout.rows_seen * layout.columns.size(); }

/// The shape of row that accounts for the most values.
Layout layout_with(char separator, const Sample& sample) {
    std::map<std::pair<std::vector<Column>, std::size_t>, std::size_t> shapes;  // with the number of cells
    Layout best{separator};
    Cells cells;
    for (const std::string_view line : sample) {
        split_cells(line, separator, cells);
        auto& [shape, rows] = *shapes.try_emplace({filled_columns(cells), cells.size()}).first;
        if (++rows * shape.first.size() >= values_in(best)) best = {separator, Decimal::point, shape.first, rows};
    }
    return best;
}

/// Whether spaces find numbers in a note that follows the real columns, as in 0.004,0.164,bed 2 of 4.
bool splits_only_notes(const Layout& by_spaces, const Sample& sample) {
    if (by_spaces.columns.empty() || by_spaces.columns.back().place + 1 == by_spaces.columns.size()) return false;
    return std::ranges::any_of(std::string_view{"\t;|,"}, [&](char separator) {
        const Layout other = layout_with(separator, sample);
        return other.columns.size() > 1 && other.columns.front().place == 0 && other.rows_seen >= by_spaces.rows_seen;
    });
}

/// Calls `visit(cells)` for each row in the sample.
template <class Visit>
void for_each_row(const Layout& layout, const Sample& sample, Visit visit) {
    Cells cells;
    for (const std::string_view line : sample) {
        split_cells(line, layout.separator, cells);
        if (layout.is_row(cells)) visit(cells);
    }
}

/// For lines such as 0,185: one number with a decimal comma, or two whole ones?
bool comma_is_decimal(const Layout& as_one, const Layout& as_two, const Sample& sample) {
    if (as_one.columns.size() != 1 || as_two.columns.size() != 2 || as_one.rows_seen < as_two.rows_seen) return false;
    bool fractions = as_one.rows_seen > as_two.rows_seen + 1;  // whole values, written without their comma
    bool rises = true;
    std::optional<double> previous;
    bool points = false;
    for_each_row(as_two, sample, [&](const Cells& cells) {
        if (cells.size() < 2) return;
        points = points || cells[0].find('.') != npos || cells[1].find('.') != npos;
        fractions = fractions || cells[0] == "-0" || (cells[1].size() > 1 && cells[1].starts_with('0'));
        const double first = parse_number(cells[0]).value_or(0);
        rises = rises && std::exchange(previous, first) < first;
    });
    if (points || fractions) return !points;
    if (rises) return false;
    Cells cells;
    const auto first_row = std::ranges::find_if(sample, [&](std::string_view line) {
        split_cells(line, ',', cells);
        return as_two.is_row(cells);
    });
    if (first_row == sample.begin() || first_row == sample.end()) {
        throw Error(Fault::bad_format,
                    "\"{:.20}\" may be one number or two; add a line above with the name of each column",
                    sample.front());
    }
    const std::string_view above = *std::prev(first_row);
    split_cells(above, ',', cells);
    return cells.size() == 1 || states_a_fact(above);
}

Decimal decimal_mark(const Layout& layout, const Sample& sample) {
    std::size_t only_point = 0;
    std::size_t only_comma = 0;
    std::vector<std::string_view> either(layout.columns.size());  // a value such as 1,500
    std::vector<bool> has_hundreds(layout.columns.size());        // one such as 980
    for_each_row(layout, sample, [&](const Cells& cells) {
        for (std::size_t i = 0; i < layout.columns.size() && layout.columns[i].place < cells.size(); ++i) {
            const std::string_view value = NamedCell{cells[layout.columns[i].place]}.value;
            const auto point = read_number(value, Decimal::point);
            const auto comma = read_number(value, Decimal::comma);
            if (point.has_value() != comma.has_value()) ++(point ? only_point : only_comma);
            if (point && comma && *point != *comma) either[i] = value;
            if (point && point == comma && std::abs(*point) >= 100) has_hundreds[i] = true;
        }
    });
    if (only_point != only_comma) return only_point > only_comma ? Decimal::point : Decimal::comma;
    Decimal decimal = Decimal::point;
    for (std::size_t i = 0; i < either.size(); ++i) {
        const bool comma = either[i].find(',') != npos;
        // Spreadsheets separate with semicolons because their decimal mark is the comma.
        if (!either[i].empty() && (has_hundreds[i] || (comma && layout.separator != ';'))) {
            throw Error(Fault::bad_format,
                        "the mark in {} may be decimal or may group thousands; save it with plain numbers", either[i]);
        }
        if (comma) decimal = Decimal::comma;
    }
    return decimal;
}

}  // namespace

bool is_comment(std::string_view line) {
    return (line.starts_with('#') && !is_missing(line.substr(0, line.find_first_of(",;\t ")))) ||
           line.starts_with('%') || line.starts_with("//");
}

bool Layout::is_row(const Cells& cells) const {
    bool any = false;
    for (const Column& column : columns) {
        if (column.place >= cells.size() || is_missing(cells[column.place])) continue;
        const NamedCell cell{cells[column.place]};
        if (column.is_clock ? !read_clock(cell.value) : cell.name != column.name || !is_number(cell.value))
            return false;
        any = true;
    }
    return any;
}

bool Layout::can_start(const Cells& cells) const {
    const auto present = [&](const Column& column) {
        return column.place < cells.size() && !is_missing(cells[column.place]);
    };
    return is_row(cells) && present(columns.front()) &&
           std::ranges::count_if(columns, present) >= std::min<std::ptrdiff_t>(2, std::ssize(columns));
}

Layout find_layout(std::string_view text) {
    const Sample sample = sample_lines(text);
    const Layout whole_lines = layout_with(no_separator, sample);
    Layout best = whole_lines;
    // The comma comes last, and so wins only if it finds more than a decimal comma does.
    for (const char separator : {';', '|', ' ', ','}) {
        Layout other = layout_with(separator, sample);
        if (separator == ' ' && splits_only_notes(other, sample)) continue;
        if (values_in(other) > values_in(best)) best = std::move(other);
    }
    if (best.separator == ',' && sample[sample.size() / 2].find('.') == npos && text.find(", ") != npos) {
        const Layout spaced = layout_with(comma_and_space, sample);
        if (spaced.columns.size() > 1 && spaced.columns.size() < best.columns.size() &&
            spaced.rows_seen >= best.rows_seen)
            best = spaced;
    }
    if (values_in(best) == 0) throw Error(Fault::bad_format, "it is text, but has no numbers in rows or columns");
    if (best.separator == ',' && comma_is_decimal(whole_lines, best, sample)) {
        best = whole_lines;
        best.decimal = Decimal::comma;
    } else {
        best.decimal = decimal_mark(best, sample);
    }
    return best;
}

}  // namespace ecgtester::table
