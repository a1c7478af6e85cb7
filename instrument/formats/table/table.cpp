#include "instrument/formats/table/table.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/columns/timing.hpp"
#include "instrument/formats/table/heading.hpp"

namespace ecgtester::table {
namespace {

using Role = ColumnHeading::Role;

/// The rows of a table, and the lines above them.
class Rows {
public:
    Rows(std::string_view text, const Layout& layout) : lines_(text), layout_(layout) {
        constexpr std::size_t max_heading = 1000;
        for (Lines ahead = lines_; const auto line = ahead.next(); lines_ = ahead) {
            split_cells(ahead.untrimmed(), layout.separator, cells_);
            if (!is_comment(*line) && (layout.can_start(cells_) || is_damaged_first_row())) break;
            if (heading_.size() < max_heading && line->find_first_not_of(",;|\t \"") != std::string_view::npos)
                heading_.push_back(ahead.untrimmed());
        }
    }

    [[nodiscard]] const std::vector<std::string_view>& heading() const { return heading_; }
    [[nodiscard]] std::size_t line_number() const { return lines_.number(); }
    [[nodiscard]] std::string_view cell(const Column& column) const {
        return column.place < cells_.size() ? NamedCell{cells_[column.place]}.value : "";
    }

    /// Text after the last row is a footer. Between rows, anything but a comment or a heading again is an error.
    bool next() {
        std::optional<Error> stray;
        while (const auto line = lines_.next()) {
            split_cells(lines_.untrimmed(), layout_.separator, cells_);
            if (cells_.empty() || is_comment(*line)) continue;
            if (layout_.is_row(cells_) || std::ranges::all_of(cells_, is_missing)) {
                if (stray) throw Error{*stray};
                return true;
            }
            if (!stray && std::ranges::find(heading_, lines_.untrimmed()) == heading_.end()) {
                stray = Error(Fault::bad_format, "line {}: \"{:.40}\" is not a row of numbers; mend or delete it",
                              line_number(), *line);
                if (cells_.size() > 1 && Layout{.columns = {layout_.columns.front()}}.is_row(cells_))
                    throw Error{*stray};
            }
        }
        return false;
    }

    /// NaN if it is missing.
    [[nodiscard]] double value(const Column& column) const {
        const std::string_view text = cell(column);
        const auto number = column.is_clock ? read_clock(text) : read_number(text, layout_.decimal);
        if (number || is_missing(text)) return number.value_or(NAN);
        throw Error(Fault::bad_format, "line {}: {:.20} has another decimal mark than the other rows", line_number(),
                    text);
    }

private:
    /// It follows the names and has a number, and its first cell is missing or has a digit: a heading has no such line.
    [[nodiscard]] bool is_damaged_first_row() const {
        if (heading_.empty() || cells_.size() <= layout_.columns.back().place || layout_.columns.size() < 2)
            return false;
        const std::string_view first = cells_.front();
        Cells above;
        split_cells(heading_.back(), layout_.separator, above);
        const auto is_number = [this](std::string_view cell) { return read_number(cell, layout_.decimal).has_value(); };
        return above.size() == cells_.size() && std::ranges::none_of(above, is_number) &&
               is_number(cells_[layout_.columns.back().place]) &&
               (is_missing(first) || lower_case(first).starts_with("inf") ||
                first.find_first_of("0123456789") != std::string_view::npos);
    }

    Lines lines_;
    const Layout& layout_;
    std::vector<std::string_view> heading_;
    Cells cells_;
};

/// Values along a line, or along a few, are turned into columns.
bool runs_sideways(const Layout& layout) {
    return (layout.rows_seen == 1 && layout.columns.size() > 2) ||
           (layout.rows_seen <= 16 && layout.columns.size() > 64);
}

std::string transposed(std::string_view text, const Layout& layout) {
    constexpr std::size_t longest_cell = 100;
    std::string out;
    std::vector<Cells> rows;
    Cells cells;
    for (Lines lines{text}; const auto line = lines.next();) {
        split_cells(*line, layout.separator, cells);
        if (!is_comment(*line) && layout.is_row(cells)) {
            if (std::ranges::any_of(cells, [](std::string_view cell) { return cell.size() > longest_cell; }))
                throw Error(Fault::bad_format, "line {} has many values in one cell; give each its own",
                            lines.number());
            rows.push_back(cells);
        } else if (rows.empty()) {
            (out += *line) += '\n';
        }
    }
    const std::size_t width = std::ranges::max(rows, {}, &Cells::size).size();
    for (std::size_t place = 0; place < width; ++place) {
        for (const Cells& row : rows)
            (out += place < row.size() && !row[place].empty() ? row[place] : "NaN") +=
                layout.decimal == Decimal::comma ? ';' : '\t';
        out += '\n';
    }
    return out;
}

/// A table without names may still start with its time, or with a row counter.
bool starts_with_time(Rows rows, const Layout& layout) {
    std::vector<double> times;
    while (times.size() < 1000 && rows.next()) times.push_back(rows.value(layout.columns.front()));
    if (layout.columns.size() < 2 || times.size() < 3) return false;
    columns::Places places = columns::places_by_counter({}, times.size());
    return columns::follow_times({times, 1}, places).rate && std::ranges::is_sorted(times);
}

/// What the rows refer to, for as long as a table may be read.
struct Body {
    std::string upright;
    Layout layout;
};

}  // namespace

columns::Table read_table(std::string_view text, const WaveformSource& source) {
    const auto body = std::make_shared<Body>(Body{"", find_layout(text)});
    if (runs_sideways(body->layout)) {
        text = body->upright = transposed(text, body->layout);
        body->layout = find_layout(text);
    }
    const Rows start{text, body->layout};
    Heading heading = read_heading(start.heading(), body->layout);
    if (ColumnHeading& first = heading.columns.front();
        !heading.has_names && first.role == Role::signal && starts_with_time(start, body->layout)) {
        first = {.role = Role::time};
    }
    const bool by_label = source.channel && std::holds_alternative<std::string>(*source.channel);
    if (!heading.unreadable.empty() && !by_label) {
        throw Error(Fault::bad_format,
                    "the column \"{:.40}\" does not hold plain numbers; mend it, or choose another by its name",
                    heading.unreadable);
    }
    columns::Table table{.columns = std::move(heading.columns), .rate = heading.rate};
    table.empty_signals = std::move(heading.empty_signals);
    table.read = [body, start](std::span<const std::size_t> wanted, const columns::Visit& visit) {
        std::vector<double> values(wanted.size());
        for (Rows rows = start; rows.next();) {
            for (std::size_t i = 0; i < wanted.size(); ++i) values[i] = rows.value(body->layout.columns[wanted[i]]);
            if (!visit(values)) return;
        }
    };
    table.line_of_row = [body, start](std::size_t row) {
        Rows rows = start;
        for (std::size_t i = 0; i <= row; ++i) rows.next();
        return rows.line_number();
    };
    return table;
}

}  // namespace ecgtester::table
