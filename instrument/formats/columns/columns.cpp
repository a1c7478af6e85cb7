#include "instrument/formats/columns/columns.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/formats/channels.hpp"
#include "instrument/formats/columns/corners.hpp"
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/columns/survey.hpp"
#include "instrument/formats/columns/timing.hpp"

namespace ecgtester::columns {
namespace {

using Role = Column::Role;
using Trend = ChannelTraits::Trend;

/// A column that is called "sample" or "count" and does not count is a channel too, after the others.
std::vector<std::size_t> channels_of(const Table& table, const Survey& seen) {
    std::vector<std::size_t> channels;
    for (const Role role : {Role::signal, Role::counter}) {
        for (std::size_t i = 0; i < table.columns.size(); ++i) {
            const bool signal =
                role == Role::signal || seen.looks[i].trend == Trend::varies || table.columns.size() == 1;
            if (table.columns[i].role == role && signal) channels.push_back(i);
        }
    }
    return channels;
}

/// The column with the most merit, other than the signal, if any has some.
template <class Merit>
std::optional<std::size_t> best_column(const Table& table, const Survey& seen, std::size_t signal, Merit merit) {
    std::optional<std::size_t> best;
    int most = 0;
    for (std::size_t i = 0; i < table.columns.size(); ++i) {
        if (const int its = merit(table.columns[i], seen.looks[i]); i != signal && its > most) {
            most = its;
            best = i;
        }
    }
    return best;
}

bool says_volts(const Column& column) { return column.unit && !column.unit_is_shared; }

/// What rises comes before what is only called a time. Then the most exact: a number with a unit, a clock, a number.
int merit_as_time(const Column& column, const Look& look) {
    if (column.role == Role::time) {
        const int exactness = column.is_clock ? 2 : column.unit ? 3 : 1;
        return look.rises ? 5 + exactness : look.trend == Trend::still && !column.is_clock ? 0 : exactness;
    }
    const bool unnamed_times =
        column.role != Role::other && !says_volts(column) && look.is_even && !look.wraps && !look.by_ones;
    return unnamed_times ? 4 : 0;
}

/// One that wraps is the device's own, and the other kind may only number the rows that arrived.
int merit_as_counter(const Column& column, const Look& look) {
    const bool counter =
        column.role == Role::counter || (column.role == Role::signal && !says_volts(column) && look.by_ones);
    return counter && look.trend == Trend::counts ? (look.wraps ? 4 : 2) + (column.role == Role::counter ? 1 : 0) : 0;
}

void open_gaps(const Places& places, Recording& recording) {
    const std::size_t present = recording.values.size();
    const double missing = places.of_row.back() + 1 - static_cast<double>(present);
    if (missing == 0) return;
    check_gaps(present, missing);
    std::vector<float> spread(present + static_cast<std::size_t>(missing), NAN);
    for (std::size_t row = 0; row < present; ++row)
        spread[static_cast<std::size_t>(places.of_row[row])] = recording.values[row];
    recording.values = std::move(spread);
    recording.has_time_gaps = true;
}

void settle_rate(const Table& table, Timing timing, const WaveformSource& source, Recording& recording) {
    if (timing.row) {
        timing.problem =
            fmt::format("{} {}: {}", table.line_of_row ? "line" : "row",
                        table.line_of_row ? table.line_of_row(*timing.row) : *timing.row + 1, timing.problem);
    }
    if (timing.is_uneven && (source.rate || recording.rate)) {
        recording.reading.cautions.push_back(timing.problem + ", so samples may be missing unnoticed");
    } else if (recording.rate && timing.rate && std::abs(*recording.rate / *timing.rate - 1) > 0.02) {
        recording.rate_problem =
            fmt::format("it states {:g} Hz, but its times give {:g} Hz", *recording.rate, *timing.rate);
        recording.rate.reset();
    } else if (!recording.rate) {
        recording.rate = timing.rate;
        recording.rate_problem = timing.problem;
    }
}

void read_channel(const Table& table, const Survey& seen, std::size_t signal, const WaveformSource& source,
                  Recording& recording) {
    const Column& column = table.columns[signal];
    const auto time = column.times ? column.times : best_column(table, seen, signal, merit_as_time);
    const auto counter = best_column(table, seen, signal, merit_as_counter);
    Column clock = time ? table.columns[*time] : Column{};
    if (clock.role != Role::time) read_time_unit(clock);
    recording.rate = column.rate ? column.rate : table.rate;
    recording.volts_per_unit = column.unit;
    recording.stated_unit = column.unknown_unit.empty() ? column.unread_volts : column.unknown_unit;

    std::vector<std::size_t> wanted{signal};
    if (time) wanted.push_back(*time);
    if (counter) wanted.push_back(*counter);
    std::vector<double> times;
    std::vector<double> counts;
    double days = 0;
    double last_time = NAN;
    table.read(wanted, [&](std::span<const double> row) {
        constexpr double day = 86400;
        check_length(recording.values.size() + 1);
        recording.values.push_back(static_cast<float>(row[0]));
        if (counter) counts.push_back(row.back());
        if (!time) return true;
        if (clock.is_clock && row[1] < last_time - day / 2) ++days;
        if (!std::isnan(row[1])) last_time = row[1];
        times.push_back(row[1] + days * day);
        return true;
    });
    // A log that was cut off ends in part of a row.
    while (!recording.values.empty() && std::isnan(recording.values.back())) recording.values.pop_back();
    const std::size_t rows = recording.values.size();
    if (rows == 0 || (!time && !counter)) return;
    times.resize(std::min(times.size(), rows));
    counts.resize(std::min(counts.size(), rows));
    if (table.times == Table::Times::corners) return sample_between_corners(times, source.rate, recording);

    Places places = places_by_counter(counts, rows);
    if (time) {
        Timing timing =
            follow_times({std::move(times), clock.unit, source.rate ? source.rate : recording.rate}, places);
        if (!clock.unknown_unit.empty() && !timing.is_uneven)
            timing = {.problem =
                          fmt::format("its times are in \"{:.20}\", which is no known unit", clock.unknown_unit)};
        if (table.times == Table::Times::of_samples || !recording.rate || (timing.row && !counter))
            settle_rate(table, timing, source, recording);
    }
    open_gaps(places, recording);
}

}  // namespace

void check_width(const Tables& tables) {
    std::size_t width = 0;
    for (const Table& table : tables) width += table.columns.size();
    if (width > max_columns) throw Error(Fault::too_large, "it has more than {} columns", max_columns);
}

Recording take_channel(const Tables& tables, const WaveformSource& source) {
    constexpr std::size_t surveyed_values = 1 << 20;
    check_width(tables);
    std::vector<Survey> surveys;
    for (const Table& table : tables) surveys.push_back(survey(table, surveyed_values / tables.size()));

    std::size_t most_rows = 0;
    for (const Survey& seen : surveys) most_rows = std::max(most_rows, seen.rows);
    std::vector<ChannelTraits> candidates;
    std::vector<std::pair<std::size_t, std::size_t>> places;  // the table and the column
    for (std::size_t part = 0; part < tables.size(); ++part) {
        const Table& table = tables[part];
        const bool named = tables.size() > 1 && !table.name.empty();
        for (const std::size_t i : channels_of(table, surveys[part])) {
            const Column& column = table.columns[i];
            candidates.push_back({.label = named ? fmt::format("{} ({})", column.name, table.name) : column.name,
                                  .in_volts = column.unit.has_value(),
                                  .in_another_unit = !column.unit && !column.unknown_unit.empty(),
                                  .trend = surveys[part].looks[i].trend,
                                  .is_scrap = 10 * surveys[part].rows < most_rows,
                                  .alias = column.alias});
            places.emplace_back(part, i);
        }
    }
    Recording recording;
    const auto [part, signal] = places[pick_channel(source.channel, candidates, recording.reading)];
    recording.reading.empty_signals = tables[part].empty_signals;
    read_channel(tables[part], surveys[part], signal, source, recording);
    return recording;
}

}  // namespace ecgtester::columns
