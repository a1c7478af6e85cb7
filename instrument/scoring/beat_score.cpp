#include "instrument/scoring/beat_score.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"

namespace ecgtester {
namespace {

/// A device that starts or ends further than this inside the record was not listening, rather than missing beats.
constexpr double longest_deaf_seconds = 10;
/// To find a clock that slips, up to so many parts of so many beats are each fitted alone, within so many seconds.
constexpr std::size_t most_parts = 24;
constexpr std::size_t part_beats = 80;
constexpr double longest_slip = 60;

std::vector<double> times_of(const Annotations& annotations, TimeSpan within = {-HUGE_VAL, HUGE_VAL}) {
    std::vector<double> times;
    for (const AnnotatedBeat& beat : annotations.beats) {
        if (beat.seconds >= within.from && beat.seconds <= within.to) times.push_back(beat.seconds);
    }
    return times;
}

TimeSpan span_to_score(const Annotations& reference, std::optional<double> seconds, const ScoreSettings& settings,
                       std::vector<std::string>& cautions) {
    const double last = reference.beats.back().seconds;
    const double length = seconds.value_or(last + match_window_seconds);
    const bool is_short = std::min(last, settings.end.value_or(last)) < learning_seconds;
    if (is_short && !settings.start)
        cautions.emplace_back(
            "it is scored from its start, since it ends within the five minutes that EC57 leaves out");
    const TimeSpan span{settings.start.value_or(is_short ? 0 : learning_seconds),
                        std::min(length, settings.end.value_or(length))};
    if (span.from >= span.to)
        throw Error(Fault::out_of_range, "nothing is left to score from {:g} s to {:g} s", span.from, span.to);
    return span;
}

void fit_clock(const Annotations& reference, const Annotations& test, const ScoreSettings& settings, BeatScore& score) {
    const TimeSpan fitted{settings.start.value_or(-HUGE_VAL), settings.end.value_or(HUGE_VAL)};
    const bool same_rate = settings.same_clock;
    const std::optional<BeatClockFit> fit = fit_beat_clock(times_of(reference, fitted), times_of(test), same_rate);
    if (!fit) {
        throw Error(
            Fault::no_data,
            "no start and no clock within {:g} % make its {} beats agree with the reference's. Is it of this record, "
            "and in the right unit? If the clocks are known to be the same, give --same-clock",
            100 * most_clock_error, test.beats.size());
    }
    score.clock = fit->clock;
    score.clock_is_fitted = true;
    score.is_ambiguous = fit->certainty == BeatClockFit::Certainty::ambiguous;
    if (same_rate) score.test_cautions.emplace_back("intervals do not say when they began, so their offset was fitted");
    if (score.is_ambiguous) {
        score.test_cautions.push_back(
            fmt::format("the clock's fit is ambiguous: the rhythm is so regular that the beats fit as well {:.2f} s "
                        "away, so the offset "
                        "and the counts may be wrong. Give --same-clock, or play an irregular rhythm",
                        fit->rival_seconds));
    } else if (fit->certainty == BeatClockFit::Certainty::by_overlap) {
        score.test_cautions.push_back(fmt::format(
            "the rhythm repeats after {:.2f} s, so the offset is ambiguous; that with the greatest overlap was taken",
            fit->rival_seconds));
    }
}

void move_to_reference(const BeatClock& clock, Annotations& test) {
    for (AnnotatedBeat& beat : test.beats) beat.seconds = clock.to_reference(beat.seconds);
    for (TimeSpan& span : test.fibrillation) span = {clock.to_reference(span.from), clock.to_reference(span.to)};
}

void check_coverage(const Annotations& test, BeatScore& score) {
    if (test.beats.empty()) return;
    const TimeSpan covered{test.beats.front().seconds, test.beats.back().seconds};
    if (covered.from > score.scored.to || covered.to < score.scored.from) {
        throw Error(
            Fault::no_data, "its beats lie from {:.0f} s to {:.0f} s, and none in the scored {:.0f} s to {:.0f} s; {}",
            covered.from, covered.to, score.scored.from, score.scored.to,
            score.clock_is_fitted || covered.to < score.scored.from ? "--start 0 scores the beginning too"
                                                                    : "leave out --same-clock to have its start found");
    }
    const bool leaves_beats_out = std::ranges::any_of(score.comparison.pairs, [&](const BeatPair& pair) {
        return pair.seconds() < covered.from - longest_deaf_seconds ||
               pair.seconds() > covered.to + longest_deaf_seconds;
    });
    if (!leaves_beats_out) return;
    score.test_cautions.push_back(fmt::format(
        "the device's beats cover only {} to {}, and the rest count as missed; --start and --end narrow the scoring",
        minutes_text(std::max(0.0, covered.from)), minutes_text(covered.to)));
}

/// Whether these beats of the device belong somewhere else than the clock has put them, or nowhere.
bool has_slipped(std::span<const double> reference, std::span<const double> part) {
    const std::span<const double> nearby{std::ranges::lower_bound(reference, part.front() - longest_slip),
                                         std::ranges::upper_bound(reference, part.back() + longest_slip)};
    const std::optional<BeatClockFit> fit = fit_beat_clock(nearby, part, false);
    if (fit && fit->certainty == BeatClockFit::Certainty::sure) {
        const double middle = part[part.size() / 2];
        return std::abs(fit->clock.to_reference(middle) - middle) > match_window_seconds * 2 / 3;
    }
    const auto paired = std::ranges::count_if(part, [&](double seconds) {
        const auto next = std::ranges::lower_bound(reference, seconds - match_window_seconds);
        return next != reference.end() && *next <= seconds + match_window_seconds;
    });
    return 2 * paired < std::ssize(part);
}

// In a steady rhythm, a list that is one beat out still pairs nearly all its beats, so the counts alone do not show it.
void check_for_slips(const Annotations& reference, BeatScore& score) {
    std::vector<double> found;
    for (const BeatPair& pair : score.comparison.pairs) {
        if (pair.test) found.push_back(pair.test->seconds);
    }
    const std::vector<double> truth = times_of(reference);
    const std::size_t size = std::min(part_beats, found.size());
    const std::size_t parts = std::min(most_parts, (found.size() + part_beats / 2) / part_beats);
    std::optional<TimeSpan> slipped;
    for (std::size_t i = 0; i < parts; ++i) {
        const auto part =
            std::span{found}.subspan(i * (found.size() - size) / std::max<std::size_t>(parts - 1, 1), size);
        if (has_slipped(truth, part)) slipped = {slipped ? slipped->from : part.front(), part.back()};
    }
    if (!slipped) return;
    score.test_cautions.push_back(fmt::format(
        "between {} and {} the device's beats are out of step with the reference's for long stretches. {}",
        minutes_text(std::max(0.0, slipped->from)), minutes_text(slipped->to),
        score.clock_is_fitted ? "If its clock jumped or intervals were lost, score each side with --start and --end"
                              : "If the clocks differ, leave out --same-clock"));
}

}  // namespace

std::string minutes_text(double seconds) {
    const auto whole = static_cast<long long>(seconds);
    if (whole < 3600) return fmt::format("{}:{:02}", whole / 60, whole % 60);
    return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

BeatScore score_beats(const Annotations& reference, std::optional<double> seconds, Annotations test,
                      const ScoreSettings& settings) {
    if (reference.beats.empty()) throw Error(Fault::no_data, "the reference has no beats");
    BeatScore score{.has_classes = test.has_classes && reference.has_classes,
                    .reference_cautions = reference.cautions,
                    .test_cautions = test.cautions};
    score.scored = span_to_score(reference, seconds, settings, score.reference_cautions);
    if (!settings.same_clock || !test.has_origin || !reference.has_origin) fit_clock(reference, test, settings, score);
    move_to_reference(score.clock, test);
    score.comparison = compare_beats(reference, test, score.scored);
    if (settings.ran_on_the_record) return score;
    check_coverage(test, score);
    check_for_slips(reference, score);
    return score;
}

}  // namespace ecgtester
