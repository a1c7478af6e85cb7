#include "instrument/scoring/rate_log.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/dsp/quantile.hpp"
#include "instrument/formats/units.hpp"
#include "instrument/scoring/beat_table.hpp"

namespace ecgtester {
namespace {

using LogColumn = BeatRows::Column;

std::vector<double> positive(std::vector<double> values) {
    std::erase_if(values, [](double value) { return !(value > 0); });
    return values;
}

bool is_named_a_rate(const LogColumn& column) {
    return has_word(column.name, "hr bpm rate heartrate pulse puls hf herzfrequenz") &&
           !has_word(column.name, "sample sampling respiration respiratory breath* resp time* rr");
}

/// The column that is named so; or in a table with no names, one whose numbers could be a heart's rates.
const LogColumn* rate_column(const BeatRows& rows) {
    constexpr double slowest_heart = 20;
    constexpr double fastest_heart = 350;
    const LogColumn* unnamed = nullptr;
    for (const LogColumn& column : rows.columns) {
        if (column.holds != LogColumn::Holds::numbers) continue;
        if (is_named_a_rate(column)) return &column;
        const std::vector<double> shown = positive(column.values);
        if (unnamed == nullptr && column.name.empty() && column.number > 1 && !shown.empty() &&
            quantile(shown, 0.5) >= slowest_heart && quantile(shown, 0.5) <= fastest_heart)
            unnamed = &column;
    }
    return unnamed;
}

/// The seconds from each row to the next, in the column's own unit.
std::vector<double> row_steps(const LogColumn& times) {
    std::vector<double> steps;
    for (std::size_t row = 1; row < times.values.size(); ++row)
        steps.push_back(times.values[row] - times.values[row - 1]);
    return positive(std::move(steps));
}

/// The first whose numbers rise.
const LogColumn& time_column(const BeatRows& rows, const LogColumn& rates) {
    const auto rises = [&](const LogColumn& column) {
        return &column != &rates && column.values.size() > 1 && 2 * row_steps(column).size() >= column.values.size();
    };
    const auto is_named = [&](const LogColumn& column) {
        return rises(column) && (column.holds == LogColumn::Holds::clock_times ||
                                 has_word(column.name, "t time* zeit* temps tiempo elapsed second* s ms"));
    };
    auto found = std::ranges::find_if(rows.columns, is_named);
    if (found == rows.columns.end()) found = std::ranges::find_if(rows.columns, rises);
    if (found != rows.columns.end()) return *found;
    throw Error(Fault::bad_format, "it has heart rates in {}, but no column of rising times", rates.title());
}

/// A meter with no rate shows dashes, and may log them.
void write_dashes_as_zero(std::string& text) {
    constexpr std::string_view separators = ",;\t \"\n";
    for (std::size_t first = text.find("--", 1); first != std::string::npos; first = text.find("--", first + 1)) {
        const std::size_t end = std::min(text.find_first_not_of('-', first), text.size());
        const bool fills_a_cell = text[first - 1] != '\n' && separators.find(text[first - 1]) != separators.npos &&
                                  (end == text.size() || separators.find(text[end]) != separators.npos);
        if (fills_a_cell) text.replace(first, end - first, end - first, '0');
        first = end - 1;
    }
}

/// The heading's; or else the one in which a meter could have made the rows.
double seconds_a_unit_of(const LogColumn& times) {
    if (times.holds == LogColumn::Holds::clock_times) return 1;
    for (const std::string& word : words_of(times.name)) {
        if (const auto seconds = seconds_in(word)) return *seconds;
    }
    constexpr double longest_step_seconds = 20;
    double unit = 1;
    for (const double step = quantile(row_steps(times), 0.5); step * unit > longest_step_seconds;) unit /= 1000;
    return unit;
}

}  // namespace

// Beats come as often as the rate beside them says. A log's rows come by its clock, whatever the rate.
void refuse_rate_log(const BeatRows& rows, const LogColumn& times, double seconds_a_unit) {
    const LogColumn* rates = rate_column(rows);
    const std::vector<double> steps = row_steps(times);
    if (rates == nullptr || rates == &times || steps.empty() || positive(rates->values).empty()) return;
    const double step = quantile(steps, 0.5);
    std::vector<double> errors;
    for (const double rate : positive(rates->values)) errors.push_back(std::log(rate * step * seconds_a_unit / 60));
    const auto spread = [](const std::vector<double>& values) { return quantile(values, 0.9) - quantile(values, 0.1); };
    constexpr double rounding = 0.04;     // Of a rate in whole beats a minute, at 25 a minute.
    constexpr double meters_error = 0.2;  // Twice what the standard allows.
    const double unevenness = spread(steps) / step;
    const bool ignores_the_rate = spread(errors) > 2 * unevenness + rounding && unevenness < meters_error / 2;
    const bool is_clockwork = unevenness < rounding;
    const double seconds = step * seconds_a_unit;
    const bool is_by_the_second = is_clockwork && std::abs(seconds - std::round(seconds)) < rounding / 10;
    const bool is_other_rate =
        std::abs(quantile(errors, 0.5)) > (is_by_the_second ? rounding : meters_error + unevenness);
    // A column with no name may hold something else, so it counts only against rows that come like clockwork.
    if (!(ignores_the_rate || is_other_rate) || (rates->name.empty() && !is_clockwork)) return;
    throw Error(
        Fault::bad_format,
        "it is a log of heart rates and not of beats: its rows come every {:.3g} s, while {} says about {:.0f} bpm. "
        "Scoring needs the time of each beat. 'ecgtester suite heart-rate --rates' grades a log of rates",
        seconds, rates->title(), quantile(positive(rates->values), 0.5));
}

LoggedMeter parse_meter_log(const std::string& bytes) {
    std::string text = clean_text(bytes);
    join_dates_to_times(text);
    write_dashes_as_zero(text);
    const BeatRows rows = text.find('\0') == std::string::npos ? read_beat_rows(text) : BeatRows{};
    LoggedMeter meter;
    const LogColumn* rates = rate_column(rows);
    if (rates == nullptr) {
        const Annotations found = parse_annotations(bytes, {});
        for (const AnnotatedBeat& beat : found.beats) meter.log.beats.push_back(beat.seconds);
        meter.reading = "beats, since no column holds heart rates: " + found.reading;
        return meter;
    }
    const LogColumn& times = time_column(rows, *rates);
    const double unit = seconds_a_unit_of(times);
    for (std::size_t row = 0; row < rows.lines.size(); ++row) {
        const double seconds = times.values[row] * unit;
        const double rate = std::isnan(rates->values[row]) ? 0 : rates->values[row];
        if (!std::isfinite(seconds) || (row > 0 && seconds < meter.log.rates.back().place))
            throw Error(Fault::bad_format, "line {}: {} has no time, or goes back", rows.lines[row], times.title());
        if (rate < 0 || rate > MeterLog::most_beats_per_minute)
            throw Error(Fault::bad_format, "line {}: {:g} is no heart rate in beats a minute", rows.lines[row], rate);
        meter.log.rates.push_back({seconds, rate});
    }
    meter.reading = fmt::format("heart rates from {}, and times from {}, about {:.3g} s apart", rates->title(),
                                times.title(), quantile(row_steps(times), 0.5) * unit);
    return meter;
}

}  // namespace ecgtester
