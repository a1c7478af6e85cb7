#include "instrument/measure/marked_runs.hpp"

#include <algorithm>
#include <utility>

#include "instrument/analysis/logged_input.hpp"
#include "instrument/analysis/statistics.hpp"

namespace ecgtester {
namespace {

constexpr int most_plays = 4;
/// The lead of a second try, for a device that is still on a rail from the run before.
constexpr double patient_lead = 8;
/// A run is kept for this much longer than the latest one so far needed.
constexpr double latency_allowance = 0.8;
/// The share by which a clock's rate may change from run to run unremarked; and the most that is no lost sample.
constexpr double usual_wander = 20e-6;
constexpr double most_wander = 300e-6;

double seconds_played(const Acquisition& acquisition) { return acquisition.delay + acquisition.seconds; }

[[noreturn]] void refuse_unmarked(Signals& run) {
    const InputSummary& input = *run.record().summary.input;
    if (const std::string hint = rate_hint(input); !hint.empty())
        throw Unmeasurable("the stimulus does not show in the device's samples{}", hint);
    run.select_samples({0, static_cast<std::int64_t>(input.samples)});
    throw Defective(
        "the device's samples, whose mean is {}, do not follow the stimulus; it is saturated, dead or unconnected, the "
        "tester's own wiring is open or shorted, its samples come over {:g} s late, or its rate is over {:g} % off "
        "INP:SRAT",
        run.readout().text(output_statistics(run).mean()), longest_arrival, 100 * widest_clock_error);
}

bool has_lost_before(const DeviceSamples& samples, double index) {
    const auto count = static_cast<std::size_t>(std::min<std::int64_t>(samples.count, std::llround(index)));
    return std::ranges::any_of(samples.read(0, count), [](double value) { return std::isnan(value); });
}

std::int64_t touched_by_gaps(const Signals& run) {
    std::int64_t touched = 0;
    for (const Stretch& gap : run.gaps({run.first(), run.end()})) touched += gap.length();
    return touched;
}

}  // namespace

struct MarkedRuns::Placing {
    enum class Outcome {
        placed,
        unsteady,  ///< It has a clock, but not that of the other runs.
        cut_short,
        hidden_by_gap,
        unseen,
    };

    Outcome outcome = Outcome::unseen;
    DeviceClock clock{};
    double discord = 0;  ///< The share by which an unsteady rate is off.
};

// A sample that is lost with no jump in the index shows only against the rate of another run.
std::unique_ptr<Signals> MarkedRuns::record(Setup setup, RunNeeds needs, const Play& play) {
    if (input_.rate < least_marked_rate)
        throw Unmeasurable("a measurement needs {:g} samples a second, and INP:SRAT is {:g}", least_marked_rate,
                           input_.rate);
    if (constexpr double brief = 2.5; !trusted_ && seconds_played(setup.acquisition) > brief) {
        Setup survey = setup;
        survey.stimulus.function = Function::off;
        survey.sequence.clear();
        survey.acquisition = {setup.acquisition.rate, 1};
        std::ignore = record_once_known(survey, {.whole = false}, play);
    }
    return record_once_known(std::move(setup), needs, play);
}

std::unique_ptr<Signals> MarkedRuns::record_once_known(Setup setup, RunNeeds needs, const Play& play) {
    using enum Placing::Outcome;
    // What is given that long to settle may be on a rail at first.
    constexpr double long_delay = 15;
    Markers markers{.direct = needs.phase};
    if (setup.acquisition.delay > long_delay) markers.lead = setup.acquisition.delay / 2;
    std::unique_ptr<Signals> best;
    std::pair<bool, double> least_flaw{true, HUGE_VAL};
    Placing::Outcome outcome = unseen;
    for (int plays = 1, unseen_plays = 0; plays <= (best ? most_plays : 2 * most_plays); ++plays) {
        setup.acquisition.marked = MarkedRun{markers};
        setup.acquisition.marked->input_samples = samples_to_keep(setup.acquisition);
        std::unique_ptr<Signals> run = play(setup);
        Placing placing = place(*run, markers);
        outcome = placing.outcome;
        if (outcome == unseen && ++unseen_plays == 2 && !best) refuse_unmarked(*run);
        if (outcome == unseen || outcome == cut_short) latency_ = longest_arrival;
        // So that no two tries are alike, and a loss that comes at regular times falls elsewhere.
        constexpr double stagger = 0.13;
        markers.lead = outcome == unseen ? std::max(markers.lead, patient_lead) : markers.lead + stagger;
        if (outcome != placed && (outcome != unsteady || placing.discord > most_wander)) continue;

        run->set_clock(std::move(placing.clock));
        // Any gaps are better than a clock in doubt.
        const double gaps = needs.whole ? static_cast<double>(touched_by_gaps(*run)) : 0;
        const std::pair flaw = outcome == unsteady ? std::pair{true, placing.discord} : std::pair{false, gaps};
        if (flaw == std::pair{false, 0.0}) return run;
        if (flaw >= least_flaw) continue;
        least_flaw = flaw;
        best = std::move(run);
    }
    if (best) return best;
    if (outcome == hidden_by_gap) throw LostSamples("the device loses too many samples for them to be placed in time");
    throw Unmeasurable(
        "the device's rate differs from run to run: its clock is unsteady, or samples are lost with no "
        "jump in the index");
}

std::uint64_t MarkedRuns::samples_to_keep(const Acquisition& acquisition) const {
    constexpr double beyond_marker = 0.3;
    const double played = acquisition.marked->markers.lead + Markers::first_ahead + seconds_played(acquisition) +
                          Markers::second_behind + Markers::seconds + beyond_marker;
    const double wait = std::min(latency_.value_or(longest_arrival) + latency_allowance, longest_arrival);
    const double rate = trusted_ ? trusted_->hertz * (1 + most_wander) : input_.rate * (1 + widest_clock_error);
    return static_cast<std::uint64_t>(std::ceil((played + wait) * rate));
}

MarkedRuns::Placing MarkedRuns::place(const Signals& run, const Markers& markers) {
    using enum Placing::Outcome;
    const RunRecord& record = run.record();
    const DeviceSamples samples = run.device_samples();
    const double first_at = -static_cast<double>(record.delay_samples) / run.rate() - Markers::first_ahead;
    const double second_at = static_cast<double>(record.summary.samples) / run.rate() + Markers::second_behind;
    const double apart = (second_at - first_at) * input_.rate;
    const double slack = widest_clock_error * apart + 0.05 * input_.rate;
    const double latest = (markers.lead + longest_arrival) * input_.rate * (1 + widest_clock_error);
    const auto note_latency = [&](const Landmark& first) {
        latency_ = std::max(latency_.value_or(0), first.place / input_.rate - markers.lead);
    };

    // The end of the run before may still come first.
    const std::vector<Landmark> firsts = finder_.find(samples, 0, latest, first_at);
    for (const Landmark& first : firsts) {
        const std::vector<Landmark> seconds =
            finder_.find(samples, first.place + apart - slack, first.place + apart + slack, second_at);
        if (seconds.empty()) continue;
        note_latency(first);
        return between(first, seconds.front());
    }
    const Placing::Outcome missing = has_lost_before(samples, latest + apart) ? hidden_by_gap : unseen;
    if (firsts.empty()) return {missing};
    const Landmark& first = firsts.back();
    const double second_due = first.place + (trusted_ ? apart * trusted_->hertz / input_.rate : apart + slack);
    constexpr double seconds_to_see_it = Markers::seconds + 0.2;
    if (second_due + seconds_to_see_it * input_.rate > static_cast<double>(samples.count)) return {cut_short};
    const bool may_be_second = first.place > markers.lead * input_.rate + apart - slack;
    if (!trusted_ || may_be_second) return {missing};

    // The run has left the device on a rail, or a gap has taken the second marker.
    note_latency(first);
    const double doubt = std::hypot(trusted_->deviation / trusted_->hertz, usual_wander / coverage);
    const double seconds = second_at - first_at;
    return {placed,
            {{{first.place, first_at}, {first.place + seconds * trusted_->hertz, second_at}},
             std::hypot(first.deviation, doubt * seconds),
             coverage * doubt}};
}

MarkedRuns::Placing MarkedRuns::between(const Landmark& first, const Landmark& second) {
    const double seconds = second.time - first.time;
    FittedClock fitted = fit_clock({first, second}, input_.rate);
    const double hertz = fitted.rate.value;
    const Rate rate{hertz, fitted.rate.uncertainty / coverage};
    const auto agrees = [&](const Rate& other) {
        constexpr double no_whole_sample = 0.3;
        return std::abs(other.hertz - hertz) < no_whole_sample / seconds + usual_wander * hertz +
                                                   coverage * std::hypot(other.deviation, rate.deviation);
    };
    const bool steady = !trusted_ || std::ranges::any_of(rates_, agrees);
    const Rate known = trusted_.value_or(rate);
    const double discord = std::abs(known.hertz / hertz - 1);
    const double wander = std::max(0.0, discord - coverage * std::hypot(known.deviation, rate.deviation) / hertz);
    rates_.push_back(rate);
    if (steady) trusted_ = rate;
    // A rate that changes during the run bends its time, most in the middle.
    const double bend = std::min(wander, most_wander) * seconds / 4;
    fitted.clock.timing = std::hypot(fitted.clock.timing, bend);
    fitted.clock.rate_doubt += steady ? 0 : discord;
    return {steady ? Placing::Outcome::placed : Placing::Outcome::unsteady, std::move(fitted.clock), discord};
}

}  // namespace ecgtester
