#include "instrument/scoring/beat_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/table/cells.hpp"
#include "instrument/formats/units.hpp"
#include "instrument/scoring/beat_rows.hpp"
#include "instrument/scoring/mit_annotations.hpp"
#include "instrument/scoring/rate_log.hpp"

namespace ecgtester {
namespace {

using BeatColumn = BeatRows::Column;

constexpr std::string_view interval_words = "rr rri rrs rrms nn nni ibi interval* intervall* interbeat";
constexpr std::string_view time_words =
    "t time* zeit* temps tiempo date* elapsed onset peak* rpeak* qrs position location";
constexpr std::string_view sample_words = "sample samples";
constexpr std::string_view other_words = "hr bpm rate pulse amplitude* mv uv quality confidence width duration";
constexpr std::string_view label_words = "label* type class* symbol annotation* beat kind typ";

/// Whatever the heart does, its typical interval is between these.
constexpr double shortest_interval = 0.1;
constexpr double longest_interval = 10;
/// A unit that nobody named must bring the typical interval within this factor of the reference's, or else within the
/// wider one of a resting heart's.
constexpr double interval_latitude = 1.6;
constexpr double resting_interval = 0.8;
constexpr double resting_latitude = 3;
/// A detector that searches back may report a beat after a later one, but not by more than this.
constexpr double longest_search_back = 3;
constexpr double most_seconds = 1e11;

struct TimeUnit {
    std::string name;
    double seconds = 1;
    std::optional<double> rate{};  ///< For sample numbers.
};

/// One way to get the beats out of the table.
struct BeatSource {
    const BeatColumn* column = nullptr;
    bool intervals = false;
    TimeUnit unit{};
    bool unit_is_inferred = false;

    [[nodiscard]] int rank() const {
        return unit_is_inferred ? 0 : unit.rate || column->holds == BeatColumn::Holds::clock_times ? 1 : 2;
    }
};

std::vector<double> present(std::vector<double> values) {
    std::erase_if(values, [](double value) { return std::isnan(value); });
    return values;
}

std::vector<double> steps_between(const std::vector<double>& values) {
    std::vector<double> steps;
    for (std::size_t i = 1; i < values.size(); ++i) steps.push_back(values[i] - values[i - 1]);
    return steps;
}

bool nearly_all(const std::vector<double>& values, auto holds) {
    return 10 * std::ranges::count_if(values, holds) >= 9 * std::ssize(values);
}

bool is_whole(double value) { return value == std::floor(value); }

/// By its name, unless its numbers rise all the way, as only times do.
bool holds_intervals(const BeatColumn& column) {
    if (column.holds == BeatColumn::Holds::clock_times) return false;
    const std::vector<double> values = present(column.values);
    const bool rises = nearly_all(steps_between(values), [](double step) { return step > 0; });
    if (has_word(column.name, interval_words)) return !rises || values.back() < longest_interval * values.front();
    return !rises && !has_word(column.name, time_words) && !has_word(column.name, sample_words);
}

std::optional<TimeUnit> sample_unit(const BeatRows& rows, const BeatTableHints& hints) {
    const std::optional<double> rate = hints.rate         ? hints.rate
                                       : rows.stated_rate ? rows.stated_rate
                                                          : hints.record_rate;
    if (!rate) return std::nullopt;
    const bool is_borrowed = !hints.rate && !rows.stated_rate;
    return TimeUnit{fmt::format("samples at {}{:g} Hz", is_borrowed ? "the record's " : "", *rate), 1 / *rate, rate};
}

/// That which the user or the heading names.
std::optional<TimeUnit> named_unit(const BeatColumn& column, const BeatRows& rows, const BeatTableHints& hints) {
    if (column.holds == BeatColumn::Holds::clock_times) return TimeUnit{"hours, minutes and seconds"};
    const std::string& name = hints.unit.empty() ? column.name : hints.unit;
    // Bluetooth's heart rate service counts in these.
    if (name.find("1/1024") != std::string::npos) return TimeUnit{"1/1024 s", 1.0 / 1024};
    for (const std::string& word : words_of(name)) {
        if (const auto seconds = seconds_in(word)) return TimeUnit{word, *seconds};
    }
    if (!has_word(name, sample_words) && !hints.rate) return std::nullopt;
    if (auto unit = sample_unit(rows, hints)) return unit;
    throw Error(Fault::bad_format, "{} counts samples, and their rate is not known; give it with --rate",
                column.title());
}

std::vector<TimeUnit> likely_units(const BeatColumn& column, double step, const BeatRows& rows,
                                   const BeatTableHints& hints) {
    std::vector<TimeUnit> units{{"s", 1}, {"ms", 1e-3}, {"us", 1e-6}, {"ns", 1e-9}};
    const auto samples = sample_unit(rows, hints);
    if (samples && samples->rate != 1000 && std::ranges::all_of(present(column.values), is_whole))
        units.push_back(*samples);
    const double latitude = hints.typical_interval ? interval_latitude : resting_latitude;
    std::erase_if(units, [&](const TimeUnit& unit) {
        return !(std::abs(std::log(step * unit.seconds / hints.typical_interval.value_or(resting_interval))) <
                 std::log(latitude));
    });
    return units;
}

/// Throws Error with the reason why the column cannot be the beats.
BeatSource source_in(const BeatColumn& column, const BeatRows& rows, const BeatTableHints& hints) {
    const std::vector<double> values = present(column.values);
    if (values.empty()) throw Error(Fault::bad_format, "{} has no numbers", column.title());
    if (hints.column.empty() && has_word(column.name, other_words) && !has_word(column.name, interval_words))
        throw Error(Fault::bad_format, "{} is neither times nor RR intervals", column.title());
    BeatSource source{&column, holds_intervals(column)};
    const std::vector<double> steps = source.intervals ? values : steps_between(values);
    const std::optional<double> step = typical_step(steps);
    if (column.holds == BeatColumn::Holds::clock_times && steps.size() > 1 && std::ranges::all_of(values, is_whole))
        throw Error(Fault::bad_format, "{} has only whole seconds, which are too coarse", column.title());
    if (!source.intervals && step == 0) {
        throw Error(Fault::bad_format,
                    "{} repeats the time of the row before in {} of its {} rows; list each beat once", column.title(),
                    std::ranges::count(steps, 0.0), values.size());
    }

    if (const auto unit = named_unit(column, rows, hints)) {
        source.unit = *unit;
        if (!step || (*step * unit->seconds >= shortest_interval && *step * unit->seconds <= longest_interval))
            return source;
        throw Error(Fault::bad_format, "{}, in {}, would put the beats {:.3g} s apart", column.title(), unit->name,
                    *step * unit->seconds);
    }
    const bool counts_rows = std::ranges::all_of(steps, [](double each) { return each == 1; }) &&
                             column.cells.front().find_first_of(".,") == std::string_view::npos;
    if (counts_rows && !has_word(column.name, time_words) && !has_word(column.name, interval_words))
        throw Error(Fault::bad_format, "{} only counts the rows; if it is seconds, give --unit s", column.title());
    const std::vector<TimeUnit> units = likely_units(column, step.value_or(0), rows, hints);
    if (units.size() == 1) return {&column, source.intervals, units[0], true};
    if (units.empty()) {
        throw Error(Fault::bad_format,
                    "{} has beats {:.4g} apart, in no unit that fits; give --unit, or --rate for sample numbers",
                    column.title(), step.value_or(0));
    }
    throw Error(Fault::bad_format, "{} may be in {} or in {}; give --unit", column.title(), units[0].name,
                units[1].name);
}

std::vector<BeatSource> sources_in(const BeatRows& rows, const BeatTableHints& hints) {
    std::vector<BeatSource> sources;
    std::vector<std::string> reasons;
    for (const BeatColumn& column : rows.columns) {
        const bool is_asked_for =
            hints.column == std::to_string(column.number) || lower_case(hints.column) == lower_case(column.name);
        if (hints.column.empty() ? column.holds == BeatColumn::Holds::text : !is_asked_for) continue;
        try {
            sources.push_back(source_in(column, rows, hints));
        } catch (const Error& reason) {
            if (reasons.size() < 3) reasons.emplace_back(reason.what());
        }
    }
    if (!sources.empty()) return sources;
    if (reasons.empty())
        throw Error(Fault::bad_format, "it has no column {}", hints.column.empty() ? "of numbers" : hints.column);
    throw Error(Fault::bad_format, "{}", fmt::join(reasons, "; "));
}

/// A phone stamps an interval with the time at which it arrived, which is not the beat's.
bool times_bear_out(const BeatSource& times, const BeatSource& intervals) {
    constexpr double tolerance = 0.02;
    std::vector<double> errors;
    const std::vector<double> steps = steps_between(times.column->values);
    for (std::size_t i = 0; i < steps.size(); ++i) {
        const auto error = [&](std::size_t row) {
            return std::abs(steps[i] * times.unit.seconds - intervals.column->values[row] * intervals.unit.seconds);
        };
        errors.push_back(std::fmin(error(i), error(i + 1)));
    }
    return nearly_all(errors, [](double error) { return !(error > tolerance); });
}

/// Times before intervals, whose errors add up; and a unit that is named before one that is inferred.
BeatSource choose_source(std::vector<BeatSource> sources) {
    std::ranges::stable_sort(sources, std::greater{}, &BeatSource::rank);
    const auto times = std::ranges::find(sources, false, &BeatSource::intervals);
    const auto named = std::ranges::find_if(
        sources, [](const BeatSource& each) { return each.intervals && has_word(each.column->name, interval_words); });
    if (named != sources.end() && (times == sources.end() || !times_bear_out(*times, *named))) return *named;
    if (times != sources.end()) return *times;
    if (sources.size() == 1) return sources[0];
    throw Error(Fault::bad_format, "{} and {} may each be the RR intervals; give --column", sources[0].column->title(),
                sources[1].column->title());
}

std::optional<unsigned> code_in(std::string_view cell, bool only_class_letters) {
    static constexpr auto words =
        std::to_array<std::pair<char, std::string_view>>({{'N', "normal sinus"},
                                                          {'V', "pvc vpc vpb veb ves ventricular"},
                                                          {'A', "pac apc apb sveb sves svpb atrial supraventricular"},
                                                          {'F', "fusion"},
                                                          {'Q', "paced unknown unclassified other"},
                                                          {'|', "artefact artifact noise"}});
    if (cell.empty()) return code_of_label('N');
    if (cell.size() == 1)
        return code_of_label(only_class_letters || cell == "v" ? static_cast<char>(cell[0] & ~0x20) : cell[0]);
    const auto* const found =
        std::ranges::find_if(words, [&](const auto& entry) { return is_one_of(lower_case(cell), entry.second); });
    return found == words.end() ? std::nullopt : code_of_label(found->first);
}

/// Among PhysioNet's labels, n, s and f mean other things.
bool has_only_class_letters(const BeatColumn& column) {
    return std::ranges::all_of(column.cells,
                               [](std::string_view cell) { return cell.empty() || is_one_of(cell, "n s v f q"); });
}

const BeatColumn* label_column(const BeatRows& rows, Annotations& annotations) {
    for (const BeatColumn& column : rows.columns) {
        const auto filled = std::ranges::count_if(column.cells, [](std::string_view cell) { return !cell.empty(); });
        const auto known = std::ranges::count_if(
            column.cells, [](std::string_view cell) { return !cell.empty() && code_in(cell, false); });
        if (2 * known > filled) return &column;
    }
    for (const BeatColumn& column : rows.columns) {
        if (!has_word(column.name, label_words) ||
            (column.holds != BeatColumn::Holds::text && has_word(column.name, "beat")))
            continue;
        annotations.cautions.push_back(
            fmt::format("{} is left out: labels must be letters such as N and V", column.title()));
    }
    return nullptr;
}

std::vector<unsigned> codes_in(const BeatColumn* labels, const BeatRows& rows) {
    std::vector<unsigned> codes(rows.lines.size(), code_of_label('N').value());
    const bool only_class_letters = labels != nullptr && has_only_class_letters(*labels);
    for (std::size_t row = 0; labels != nullptr && row < codes.size(); ++row) {
        const std::optional<unsigned> code = code_in(labels->cells[row], only_class_letters);
        if (!code) {
            throw Error(Fault::bad_format,
                        "line {}: \"{:.20}\" is no label; use N, S, V, F and Q, or PhysioNet's letters",
                        rows.lines[row], labels->cells[row]);
        }
        codes[row] = *code;
    }
    return codes;
}

/// Each row's time, and its code. A row of intervals is the beat that ends one.
std::vector<std::pair<double, unsigned>> timed_codes(const BeatSource& source, const std::vector<unsigned>& codes,
                                                     const BeatRows& rows) {
    std::vector<std::pair<double, unsigned>> timed;
    double latest = source.intervals ? 0 : -HUGE_VAL;
    for (std::size_t row = 0; row < codes.size(); ++row) {
        double seconds = source.column->values[row] * source.unit.seconds;
        if (source.intervals && row == 0) {
            if (seconds > 0) timed.emplace_back(0, code_of_label('N').value());
            if (std::isnan(seconds)) seconds = 0;
        }
        const auto refuse = [&](std::string_view fault) {
            throw Error(Fault::bad_format, "line {}: {} {}", rows.lines[row], source.column->title(), fault);
        };
        if (!(std::abs(seconds) < most_seconds)) refuse("has no usable value");
        if (source.intervals && (row > 0 ? seconds <= 0 : seconds < 0))
            refuse("has an interval that is not above zero");
        if (source.intervals) seconds += latest;
        if (seconds < latest - longest_search_back) refuse("goes back in time; score each recording by itself");
        latest = std::max(latest, seconds);
        timed.emplace_back(seconds, codes[row]);
    }
    std::ranges::stable_sort(timed, {}, &std::pair<double, unsigned>::first);
    return timed;
}

bool is_plain_text(std::string_view text) {
    return std::ranges::none_of(text, [](char c) {
        return static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\t' && c != '\f' && c != '\x1A';
    });
}

}  // namespace

Annotations parse_beat_table(std::string text, const BeatTableHints& hints) {
    join_dates_to_times(text);
    const BeatRows rows = read_beat_rows(text);
    const BeatSource source = choose_source(sources_in(rows, hints));
    Annotations annotations{.has_origin = !source.intervals, .ticks_a_second = source.unit.rate};
    const BeatColumn* labels = label_column(rows, annotations);
    for (const std::string_view line : rows.passed_over)
        annotations.cautions.push_back(
            fmt::format("the line \"{:.40}\" is left out, as it is not like the other rows", line));
    annotations.has_classes = labels != nullptr;
    for (const auto& [seconds, code] : timed_codes(source, codes_in(labels, rows), rows))
        annotations.add(seconds, code);
    if (!source.intervals) refuse_rate_log(rows, *source.column, source.unit.seconds);
    annotations.reading =
        fmt::format("{} in {}{} from {}, {}", source.intervals ? "RR intervals" : "times", source.unit.name,
                    source.unit_is_inferred ? " (judging by their size)" : "", source.column->title(),
                    labels != nullptr ? "labels from " + labels->title() : "no labels");
    return annotations;
}

Annotations parse_annotations(const std::string& bytes, const BeatTableHints& hints) {
    std::string text = clean_text(bytes);
    // MIT annotations end with two zero bytes, and so does no text but a table in UTF-32.
    const bool may_be_text =
        !bytes.ends_with(std::string(2, '\0')) ||
        (bytes.ends_with(std::string(3, '\0')) && text.find_first_of("0123456789") != std::string::npos);
    if (may_be_text && is_plain_text(text)) return parse_beat_table(std::move(text), hints);
    return parse_mit_annotations(bytes, hints.rate ? hints.rate : hints.record_rate);
}

}  // namespace ecgtester
