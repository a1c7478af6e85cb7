#include "instrument/measure/meter.hpp"

#include <algorithm>

#include "instrument/analysis/logged_input.hpp"
#include "instrument/dsp/moments.hpp"
#include "instrument/stimulus/heart/beat_list.hpp"

namespace ecgtester {
namespace {

constexpr auto from_beats_note = "from the device's beats, since it reports no rate";
/// The standard's accuracy is this share of the rate, or these beats a minute if that is more.
constexpr double tolerated_share = 0.1;
constexpr double tolerated_beats = 5;

/// Monitors average up to twelve intervals, and take up to 11 s to follow a step.
double following_seconds(double beats_per_minute) {
    constexpr double least = 15;
    constexpr double averaged_beats = 12;
    return std::max(least, averaged_beats * 60 / beats_per_minute);
}

double reading_seconds(double beats_per_minute) {
    constexpr double least = 5;
    constexpr double least_beats = 3;
    return std::max(least, least_beats * 60 / beats_per_minute);
}

/// Rounded up, so that what comes next begins with a beat.
double in_whole_beats(double seconds, double beats_per_minute) {
    return std::ceil(seconds * beats_per_minute / 60) * 60 / beats_per_minute;
}

/// The time at which a run's first beats give way to others.
double change_seconds(double beats_per_minute) {
    return in_whole_beats(following_seconds(beats_per_minute), beats_per_minute);
}

double earlier_seconds(const MeterSignal& signal) {
    return signal.earlier_height > 0 ? change_seconds(signal.beats_per_minute) : 0;
}

void require_logged(double rate) {
    if (std::isnan(rate)) throw Unmeasurable("the log lacks this part of the programme");
}

Setup meter_setup(const Bench& bench, const MeterSignal& signal) {
    constexpr double asynchronous_per_minute = 80;
    Setup setup = bench.quiet_setup();
    Settings& s = setup.stimulus;
    s = with_beats(s, signal);
    if (signal.earlier_height > 0) {
        s.amplitude = signal.earlier_height;
        const auto height = [](Settings& settings) -> auto& { return settings.amplitude; };
        setup.sequence = {{earlier_seconds(signal), Change{}.set(height, signal.height)}};
    }
    if (signal.sine_peak > 0) s.differential = {0, signal.sine_peak, signal.sine_hertz};
    setup.acquisition = {bench.rate_for(0, signal.sine_hertz), signal.seconds()};
    if (signal.pacer == PacerMode::off) return setup;
    s.pacer = {signal.pacer, signal.pacer_height, signal.pacer_seconds, asynchronous_per_minute};
    setup.acquisition.rate = bench.rate_for(2 / signal.pacer_seconds, 0.25 / signal.pacer_seconds);
    return setup;
}

std::span<const double> beats_during(const MeterLog& log, Span window) {
    return {std::ranges::lower_bound(log.beats, window.from), std::ranges::upper_bound(log.beats, window.to)};
}

/// Beats that go on through the window are timed from the first to the last. Any others are only counted.
Reading rate_of_beats(std::span<const double> beats, Span window) {
    Moments intervals;
    for (std::size_t i = 1; i < beats.size(); ++i) intervals.add(beats[i] - beats[i - 1]);
    constexpr double missed_from = 1.5;  // A pause of so many intervals has lost a beat.
    const bool is_steady = beats.size() > 1 && std::max(beats.front() - window.from, window.to - beats.back()) <
                                                   missed_from * intervals.highest();
    if (!is_steady)
        return {60 * static_cast<double>(beats.size()) / window.length(), 0, Reading::Kind::measured, from_beats_note};
    const double rate = 60 / intervals.mean();
    return {rate, rate * intervals.span() / 2 / (beats.back() - beats.front()), Reading::Kind::measured,
            from_beats_note};
}

}  // namespace

double MeterSignal::seconds() const {
    // A drifting baseline is read through a whole cycle.
    const double cycle = sine_peak > 0 ? 1 / sine_hertz : 0;
    return earlier_seconds(*this) + following_seconds(beats_per_minute) +
           std::max(reading_seconds(beats_per_minute), cycle);
}

Settings with_beats(Settings settings, const MeterSignal& signal) {
    constexpr double standard_qt_seconds = 0.35;
    settings.function = Function::ecg;
    settings.amplitude = signal.height;
    settings.ecg = {.beats_per_minute = signal.beats_per_minute,
                    .qrs_seconds = signal.qrs_seconds,
                    .qt_seconds = standard_qt_seconds,
                    .shape = EcgShape::triangle};
    return settings;
}

double meter_lead_in_seconds(double old_rate, double new_rate) {
    // A response time is to five eighths of a step, which is one time constant. Monitors disclose up to this.
    constexpr double slowest_response = 11;
    const double tolerance = std::max(tolerated_share * new_rate, tolerated_beats);
    const double needed = slowest_response * std::log(std::max(std::abs(old_rate - new_rate) / tolerance, 1.0));
    return in_whole_beats(std::max(needed - following_seconds(new_rate), 0.0), new_rate);
}

void require_reach(const Bench& bench, const MeterSignal& signal) {
    if (!bench.input()) {
        throw BeyondTheBoard(
            "needs the device's own beats or rates: from its firmware by --firmware, from its log by --rates, or live "
            "by "
            "INP:BEAT and INP:HRAT beside its samples");
    }
    const double pulse = std::abs(signal.pacer_height);
    // A pulse that is in step with the beats comes at the foot of the QRS.
    const double beat = std::max(signal.height, signal.earlier_height);
    const double top = signal.pacer == PacerMode::asynchronous ? beat + pulse : std::max(beat, pulse);
    bench.require_differential(-pulse - signal.sine_peak, top + signal.sine_peak);
    if (signal.pacer != PacerMode::off) bench.require_rate(0.25 / signal.pacer_seconds);
}

// Firmware starts anew for each run, and a programme has its lead-ins already.
Meter::Watched Meter::watch(Setup setup) {
    Bench& bench = subject_.unaligned_bench();
    const bool remembers = latest_rate_ && !bench.firmware() && !bench.is_fixed();
    const double lead_in = remembers ? meter_lead_in_seconds(*latest_rate_, setup.stimulus.ecg.beats_per_minute) : 0;
    setup.acquisition.seconds += lead_in;
    Settings last = setup.stimulus;
    for (Step& step : setup.sequence) {
        step.seconds += lead_in;
        step.change.apply(last);
    }
    latest_rate_ = last.ecg.beats_per_minute;
    return {bench.watch_meter(setup).placed([&](double seconds) { return seconds - lead_in; }), lead_in};
}

const Meter::Watched& Meter::run_of(const MeterSignal& signal) {
    return subject_.once(runs_[signal], [&] { return watch(meter_setup(subject_.board(), signal)); });
}

const Meter::Watched& Meter::ordinary_run() {
    const Watched& run = run_of({});
    if (run.log.empty()) throw Unmeasurable("the device reported no beat and no rate for beats of 1 mV at 80 bpm");
    return run;
}

// Firmware knows no other signal than this run's. A log repeats a rate for as long as it is shown. A live device need
// not, but its first reports may still answer the chirp or the run before.
double Meter::oldest_standing(const Watched& run, Span window) const {
    if (subject_.board().firmware()) return -HUGE_VAL;
    return subject_.board().is_fixed() ? window.to - longest_row_spacing : longest_arrival - run.lead_in;
}

ShownRates Meter::shown_during(const Watched& run, Span window) {
    if (ordinary_run().log.rates.empty()) {
        const Reading rate = rate_of_beats(beats_during(run.log, window), window);
        return {rate, rate};
    }
    Moments shown;
    std::optional<MeterLog::Rate> before;
    for (const MeterLog::Rate& report : run.log.rates) {
        if (report.place < window.from) before = report;
        if (!window.holds(report.place)) continue;
        require_logged(report.beats_per_minute);
        shown.add(report.beats_per_minute);
    }
    if (before) require_logged(before->beats_per_minute);
    const bool stands = before && before->place >= oldest_standing(run, window);
    if (shown.count() > 0) {
        // Firmware's rate holds until its next. Any other device says only what it shows at that moment.
        if (stands && subject_.board().firmware()) shown.add(before->beats_per_minute);
        return {{shown.lowest()}, {shown.highest()}};
    }
    Reading rate{stands ? before->beats_per_minute : 0};
    if (!stands) rate.note = "the device reported no rate";
    if (rate.value > 0)
        rate.note = "the last rate that the device reported, which stands until it reports another or 0";
    return {rate, rate};
}

ShownRates Meter::shown(const MeterSignal& signal) {
    const Watched& ordinary = ordinary_run();  // First, so that nothing more is played for a device with no meter.
    const Watched& run = signal == MeterSignal{} ? ordinary : run_of(signal);
    const double change = earlier_seconds(signal);
    if (change > 0 && shown_during(run, {change - reading_seconds(signal.beats_per_minute), change}).highest.value == 0)
        throw Unmeasurable("the meter showed no rate for the beats of {:g} mV before", 1e3 * signal.earlier_height);
    return shown_during(run, {change + following_seconds(signal.beats_per_minute), signal.seconds()});
}

void Meter::require_following() {
    const double ordinary = shown({}).highest.value;
    const double faster = shown(faster_signal).highest.value;
    if (faster > (1 + tolerated_share) * ordinary) return;
    throw Unmeasurable("the meter shows {:.0f} bpm for {:g} bpm and {:.0f} for {:g}, so false beats would not show",
                       ordinary, MeterSignal{}.beats_per_minute, faster, faster_signal.beats_per_minute);
}

Reading Meter::response_time(double from, double to) {
    const bool has_rates = !ordinary_run().log.rates.empty();
    Setup setup = meter_setup(subject_.board(), {from});
    const double step = change_seconds(from);
    setup.sequence = {{step, Change{}.set([](Settings& s) -> auto& { return s.ecg.beats_per_minute; }, to)}};
    setup.acquisition.seconds = step + rate_step_seconds - following_seconds(from);
    // The beat that starts at the step still ends an interval of the old length.
    const std::vector<BeatTime> beats = BeatList{setup.timeline()}.until(setup.acquisition.points());
    const double first_new = std::next(std::ranges::lower_bound(beats, step, {}, &BeatTime::seconds))->seconds;

    const Watched run = watch(setup);
    constexpr double share_of_step = 0.625;  // The standard's 105 from 80 to 120, and 55 from 80 to 40.
    const auto has_arrived = [&](double rate) { return rate > 0 && (rate - from) / (to - from) >= share_of_step; };
    const ShownRates before = shown_during(run, {step - reading_seconds(from), step});
    if (before.lowest.value == 0 || has_arrived(before.lowest.value) || has_arrived(before.highest.value))
        throw Unmeasurable("the meter did not show about {:g} bpm before the step", from);
    // A meter that is still settling, or is inaccurate, has moved only once it is past the old rate too.
    const auto has_moved = [&](double rate) {
        const double moved =
            to > from ? rate - std::max(from, before.highest.value) : std::min(from, before.lowest.value) - rate;
        return rate > 0 && moved >= tolerated_beats;
    };
    double not_arrived = step;
    double moving_since = HUGE_VAL;
    for (const auto& [seconds, rate] : run.log.rates_or_intervals()) {
        if (seconds <= step || seconds > setup.acquisition.seconds) continue;
        require_logged(rate);
        if (!has_arrived(rate)) {
            not_arrived = seconds;
            moving_since = has_moved(rate) ? std::min(moving_since, seconds) : HUGE_VAL;
            continue;
        }
        // The display may have changed at any time since its last report.
        if (!run.log.may_be_early) {
            return {std::max(0.0, seconds - first_new), seconds - not_arrived + run.log.time_doubt,
                    Reading::Kind::measured, has_rates ? "" : from_beats_note};
        }
        // This needs no placing in time. A meter cannot move before the first new beat has come, or is overdue.
        const double overdue = std::max(0.0, 60 / to - 60 / from);
        return {std::max(0.0, not_arrived - moving_since - overdue), 0, Reading::Kind::at_least,
                "the log has no time base in common with a recording, so any delay before the meter first moves is "
                "unknown"};
    }
    throw Defective("the meter had not followed the step after {:.0f} s", setup.acquisition.seconds - first_new);
}

Reading Meter::tallest_t_wave(double highest) {
    return subject_.once(t_waves_[highest], [&] {
        const MeterSignal plain;
        const ShownRates without = shown(plain);
        if (without.lowest.value == 0) throw Unmeasurable("the meter does not follow the beats even without T waves");
        require_following();
        Setup setup = meter_setup(subject_.board(), plain);
        const long steps = std::lround(highest / t_wave_step_volts);
        // In this order a height is exactly the number that a suite's limit would name.
        const auto height = [](long step) { return static_cast<double>(step) / std::round(1 / t_wave_step_volts); };
        const auto end_of = [start = following_seconds(plain.beats_per_minute) - t_wave_step_seconds](long step) {
            return start + static_cast<double>(step) * t_wave_step_seconds;
        };
        const auto t_wave = [](Settings& s) -> auto& { return s.ecg.t_wave_volts; };
        for (long step = 1; step <= steps; ++step)
            setup.sequence.push_back({end_of(step - 1), Change{}.set(t_wave, height(step))});
        setup.acquisition.seconds = end_of(steps);
        const Watched run = watch(setup);
        for (long step = 1; step <= steps; ++step) {
            const auto [lowest, most] =
                shown_during(run, {end_of(step) - reading_seconds(plain.beats_per_minute), end_of(step)});
            const bool is_high = most.value > (1 + tolerated_share) * without.highest.value;
            if (!is_high && lowest.value >= (1 - tolerated_share) * without.lowest.value) continue;
            return Reading{height(step - 1), 0, Reading::Kind::measured,
                           fmt::format("with T waves of {:.1f} mV the meter shows {:.0f} bpm", 1e3 * height(step),
                                       is_high ? most.value : lowest.value)};
        }
        return Reading::at_least(height(steps));
    });
}

}  // namespace ecgtester
