// LabVIEW's measurement files, .lvm. After the file's header come segments, each of which may have a header with a
// value for every channel. A row has no X value, one for all channels, or one before each.
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/layouts/grid.hpp"
#include "instrument/formats/layouts/layouts.hpp"
#include "instrument/formats/units.hpp"

namespace ecgtester::layouts {
namespace labview {
namespace {

bool is_title(std::string_view line) { return cell_at(cells_of(line), 0) == "LabVIEW Measurement"; }

bool is_mine(std::string_view text) { return lines_from(text, is_title).has_value(); }

/// The rows, and the latest header above each.
class Segments {
public:
    explicit Segments(std::string_view text) : lines_(*lines_from(text, is_title)) {
        // The title may lack the separator, and the next line has it.
        lines_.next();
        separator_ = separator_of(Lines{lines_}.next().value_or(""));
    }

    bool next() {
        bool special = false;
        while (lines_.next()) {
            table::split_cells(lines_.untrimmed(), separator_, cells_);
            const std::string_view key = cell_at(cells_, 0);
            if (key.ends_with("_Special***")) special = key == "***Start_Special***";
            if (special || cells_.empty()) continue;
            if (!names.empty() && (table::is_missing(key) || number_in(key))) {
                ++rows_in_segment_;
                return true;
            }
            if (key == "Channels") rows_in_segment_ = 0;
            if (key == "X_Value") names = cells_;
            if (key == "Y_Unit_Label") units = cells_;
            if (key == "X_Dimension") dimensions = cells_;
            if (key == "Delta_X") read_intervals();
            if (key == "X0") origins_ = cells_;
            if (key == "Time") clocks_ = cells_;
        }
        return false;
    }

    [[nodiscard]] bool has_x() const { return !cells_.front().empty(); }
    [[nodiscard]] bool starts_segment() const { return rows_in_segment_ == 1; }
    [[nodiscard]] double value(std::size_t place) const { return value_in(cell_at(cells_, place), lines_.number()); }
    [[nodiscard]] double interval(std::size_t channel) const { return channel < steps_.size() ? steps_[channel] : 1; }
    /// From the X column at `place`, or else from the header.
    [[nodiscard]] double x(std::size_t place, std::size_t channel) const {
        if (has_x()) return value(place);
        return number_in(cell_at(origins_, channel)).value_or(0) +
               static_cast<double>(rows_in_segment_ - 1) * interval(channel);
    }
    [[nodiscard]] double clock(std::size_t channel) const {
        return table::read_clock(cell_at(clocks_, channel)).value_or(0);
    }

    Cells names;
    Cells units;
    Cells dimensions;

private:
    void read_intervals() {
        steps_.clear();
        for (const std::string_view cell : cells_) steps_.push_back(1 / rate_of_interval(number_in(cell).value_or(1)));
    }

    Lines lines_;
    char separator_ = '\t';
    Cells cells_;
    std::vector<double> steps_;
    Cells origins_;
    Cells clocks_;
    std::size_t rows_in_segment_ = 0;
};

/// Where a column of the table is in a row: a channel, or else its times.
struct Source {
    std::size_t channel = 0;
    std::optional<std::size_t> x{};
};

/// One channel's X values as a single axis. Where a segment counts from 0 again, its time of day places it.
class Axis {
public:
    double next(const Segments& rows, const Source& source) {
        const double x = rows.x(*source.x, source.channel);
        if (rows.starts_segment()) {
            const double clock = rows.clock(source.channel);
            if (x + offset_ <= last_) {
                const double elapsed = std::remainder(clock - segment_clock_, 86400);
                offset_ = std::fmax(segment_start_ + elapsed, last_ + rows.interval(source.channel)) - x;
            }
            segment_clock_ = clock;
            segment_start_ = x + offset_;
        }
        return last_ = x + offset_;
    }

private:
    double offset_ = 0;
    double last_ = NAN;
    double segment_start_ = 0;
    double segment_clock_ = 0;
};

columns::Tables read(std::string_view text) {
    Segments first{text};
    if (!first.next()) throw Error(Fault::bad_format, "it has no rows under a line that begins with X_Value");
    columns::Table table{.times = first.has_x() ? columns::Table::Times::of_samples : columns::Table::Times::rough};
    std::vector<Source> sources;
    for (std::size_t place = 1, x = 0; place < first.names.size(); ++place) {
        if (first.names[place] == "X_Value") x = place;
        if (x == place || (first.names[place] == "Comment" && place + 1 == first.names.size())) continue;
        const std::string_view dimension = cell_at(first.dimensions, place);
        if (has_word(dimension, "freq*")) throw Error(Fault::bad_format, "it holds a spectrum; save the waveform");
        const std::string_view unit = cell_at(first.units, place);
        columns::Column signal =
            columns::signal_in(first.names[place], unit.empty() ? columns::unit_part(first.names[place]) : unit);
        if (unit.empty()) signal.unknown_unit.clear();
        // A Delta_X of 1 is what LabVIEW writes for numbers that have no timing, and then X only counts them.
        const bool untimed = first.interval(place) == 1;
        if (!first.has_x() && !untimed) signal.rate = rate_of_interval(first.interval(place));
        signal.times = table.columns.size() + 1;
        table.columns.insert(table.columns.end(), {signal, columns::times_in(untimed ? "" : "s")});
        sources.insert(sources.end(), {{place}, {place, x}});
    }
    table.read = [text, sources](std::span<const std::size_t> wanted, const columns::Visit& visit) {
        std::vector<double> values(wanted.size());
        std::vector<Axis> axes(wanted.size());
        for (Segments rows{text}; rows.next();) {
            for (std::size_t i = 0; i < wanted.size(); ++i) {
                const Source& source = sources[wanted[i]];
                values[i] = source.x ? axes[i].next(rows, source) : rows.value(source.channel);
            }
            if (!visit(values)) return;
        }
    };
    return {table};
}

}  // namespace
}  // namespace labview

const Reader labview_reader{"LabVIEW", labview::is_mine, labview::read};

}  // namespace ecgtester::layouts
