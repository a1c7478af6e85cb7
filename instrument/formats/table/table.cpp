#include "instrument/formats/table/table.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/table/heading.hpp"
#include "instrument/formats/table/time_column.hpp"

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
    std::string out;
    std::vector<Cells> rows;
    Cells cells;
    for (Lines lines{text}; const auto line = lines.next();) {
        split_cells(*line, layout.separator, cells);
        if (!is_comment(*line) && layout.is_row(cells)) {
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
    return layout.columns.size() > 1 && times.size() > 2 && rate_from_times(times, 1).rate;
}

/// The most exact: a number with a unit, before a clock, before a number without one.
std::optional<std::size_t> time_column(const Heading& heading, const Layout& layout) {
    std::optional<std::size_t> best;
    const auto merit = [&](std::size_t i) {
        return layout.columns[i].is_clock ? 1 : 2 * static_cast<int>(heading.columns[i].unit.has_value());
    };
    for (std::size_t i = 0; i < heading.columns.size(); ++i) {
        if (heading.columns[i].role == Role::time && (!best || merit(i) > merit(*best))) best = i;
    }
    return best;
}

std::size_t signal_column(const Heading& heading, const WaveformSource& source) {
    if (heading.columns.size() == 1 && heading.columns.front().role == Role::other) return 0;  // It is called "sample".
    const bool by_label = source.channel && std::holds_alternative<std::string>(*source.channel);
    if (!heading.unreadable.empty() && !by_label) {
        throw Error(Fault::bad_format,
                    "the column \"{:.40}\" does not hold plain numbers; mend it, or choose another by its name",
                    heading.unreadable);
    }
    std::vector<std::size_t> signals;
    std::vector<std::string> labels;
    for (std::size_t i = 0; i < heading.columns.size(); ++i) {
        if (heading.columns[i].role != Role::signal) continue;
        signals.push_back(i);
        labels.push_back(heading.columns[i].name);
    }
    return signals[pick_channel(source.channel, labels)];
}

std::size_t line_of_row(Rows rows, std::size_t row) {
    for (std::size_t i = 0; i <= row; ++i) rows.next();
    return rows.line_number();
}

void settle_rate(const Timing& timing, const Rows& start, Recording& recording) {
    if (recording.rate && timing.rate && std::abs(*recording.rate / *timing.rate - 1) > 0.02) {
        recording.rate_problem =
            fmt::format("it states {:g} Hz, but its times give {:g} Hz", *recording.rate, *timing.rate);
        recording.rate.reset();
    } else if (!recording.rate) {
        recording.rate = timing.rate;
        recording.rate_problem =
            (timing.row ? fmt::format("line {}: ", line_of_row(start, *timing.row)) : "") + timing.problem;
    }
}

Recording read_columns(std::string_view text, const Layout& layout, const WaveformSource& source) {
    const Rows start{text, layout};
    Heading heading = read_heading(start.heading(), layout);
    if (ColumnHeading& first = heading.columns.front();
        !heading.has_names && first.role == Role::signal && starts_with_time(start, layout)) {
        first = {.role = Role::time};
    }
    const std::size_t signal = signal_column(heading, source);
    const std::size_t time = time_column(heading, layout).value_or(signal);
    const bool timed = time != signal && !source.rate;

    Recording recording{.rate = heading.rate, .volts_per_unit = heading.columns[signal].unit};
    std::vector<double> times;
    for (Rows rows = start; rows.next();) {
        check_length(recording.values.size() + 1);
        recording.values.push_back(static_cast<float>(rows.value(layout.columns[signal])));
        if (!timed) continue;
        constexpr double day = 86400;
        const double value = rows.value(layout.columns[time]);
        const bool wraps = layout.columns[time].is_clock && !times.empty();
        times.push_back(wraps ? value + day * std::round((times.back() - value) / day) : value);
    }
    // A log that was cut off ends in part of a row.
    while (!recording.values.empty() && std::isnan(recording.values.back())) recording.values.pop_back();
    times.resize(std::min(times.size(), recording.values.size()));
    if (timed) settle_rate(rate_from_times(times, heading.columns[time].unit), start, recording);
    return recording;
}

}  // namespace

Recording read_table(std::string_view text, const WaveformSource& source) {
    const Layout layout = find_layout(text);
    if (!runs_sideways(layout)) return read_columns(text, layout, source);
    const std::string upright = transposed(text, layout);
    return read_columns(upright, find_layout(upright), source);
}

}  // namespace ecgtester::table
