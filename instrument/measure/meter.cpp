#include "instrument/measure/meter.hpp"

#include <algorithm>

#include "instrument/analysis/logged_input.hpp"
#include "instrument/dsp/moments.hpp"
#include "instrument/stimulus/heart/beat_list.hpp"

namespace ecgtester {
namespace {

constexpr auto from_beats_note = "from the device's beats, since it reports no rate";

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

Setup meter_setup(const Bench& bench, const MeterSignal& signal) {
    constexpr double standard_qt_seconds = 0.35;
    constexpr double asynchronous_per_minute = 80;
    Setup setup = bench.quiet_setup();
    Settings& s = setup.stimulus;
    s.function = Function::ecg;
    s.amplitude = signal.height;
    s.ecg = {.beats_per_minute = signal.beats_per_minute,
             .qrs_seconds = signal.qrs_seconds,
             .qt_seconds = standard_qt_seconds,
             .shape = EcgShape::triangle};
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
    return following_seconds(beats_per_minute) + std::max(reading_seconds(beats_per_minute), cycle);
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
    const double top = signal.pacer == PacerMode::asynchronous ? signal.height + pulse : std::max(signal.height, pulse);
    bench.require_differential(-pulse - signal.sine_peak, top + signal.sine_peak);
    if (signal.pacer != PacerMode::off) bench.require_rate(0.25 / signal.pacer_seconds);
}

const MeterLog& Meter::log_of(const MeterSignal& signal) {
    Bench& bench = subject_.unaligned_bench();
    return subject_.once(logs_[signal], [&] { return bench.watch_meter(meter_setup(bench, signal)); });
}

const MeterLog& Meter::ordinary_log() {
    const MeterLog& log = log_of({});
    if (log.empty()) throw Unmeasurable("the device reported no beat and no rate for beats of 1 mV at 80 bpm");
    return log;
}

// A meter need not repeat a rate that has not changed. But a rate from before the run is not its answer to this signal,
// and one that comes with each beat lapses when the beats do.
ShownRates Meter::shown_during(const MeterLog& log, Span window) {
    const MeterLog& ordinary = ordinary_log();
    const std::span<const double> beats = beats_during(log, window);
    if (ordinary.rates.empty()) return {rate_of_beats(beats, window), rate_of_beats(beats, window)};
    Moments shown;
    std::optional<double> held;
    for (const auto& [seconds, rate] : log.rates) {
        if (window.holds(seconds)) shown.add(rate);
        if (seconds > longest_arrival && seconds < window.from) held = rate;
    }
    if (shown.count() > 0) return {{shown.lowest()}, {shown.highest()}};
    const Reading rate = held && (ordinary.beats.empty() || !beats.empty())
                             ? Reading{*held}
                             : Reading{0, 0, Reading::Kind::measured, "the device reported no rate"};
    return {rate, rate};
}

ShownRates Meter::shown(const MeterSignal& signal) {
    const MeterLog& ordinary = ordinary_log();  // First, so that nothing more is played for a device with no meter.
    return shown_during(signal == MeterSignal{} ? ordinary : log_of(signal),
                        {following_seconds(signal.beats_per_minute), signal.seconds()});
}

Reading Meter::response_time(double from, double to) {
    const bool has_rates = !ordinary_log().rates.empty();
    Bench& bench = subject_.unaligned_bench();
    Setup setup = meter_setup(bench, {from});
    const double step = std::ceil(following_seconds(from) * from / 60) * 60 / from;
    setup.sequence = {{step, Change{}.set([](Settings& s) -> auto& { return s.ecg.beats_per_minute; }, to)}};
    setup.acquisition.seconds = step + rate_step_seconds - following_seconds(from);
    // The beat that starts at the step still ends an interval of the old length.
    const std::vector<BeatTime> beats = BeatList{setup.timeline()}.until(setup.acquisition.points());
    const double first_new = std::next(std::ranges::lower_bound(beats, step, {}, &BeatTime::seconds))->seconds;

    const MeterLog log = bench.watch_meter(setup);
    constexpr double share_of_step = 0.625;  // The standard's 105 from 80 to 120, and 55 from 80 to 40.
    const auto has_arrived = [&](double rate) { return rate > 0 && (rate - from) / (to - from) >= share_of_step; };
    const ShownRates before = shown_during(log, {step - reading_seconds(from), step});
    if (before.lowest.value == 0 || has_arrived(before.lowest.value) || has_arrived(before.highest.value))
        throw Unmeasurable("the meter did not show about {:g} bpm before the step", from);
    double unchanged = step;
    for (const auto& [seconds, rate] : log.rates_or_intervals()) {
        if (seconds <= step || seconds > setup.acquisition.seconds) continue;
        if (has_arrived(rate)) {
            // The display may have changed at any time since its last report.
            Reading found{std::max(0.0, seconds - first_new), seconds - unchanged + log.time_doubt,
                          Reading::Kind::measured, has_rates ? "" : from_beats_note};
            if (!log.may_be_early) return found;
            return {std::max(0.0, found.value - found.uncertainty), 0, Reading::Kind::at_least,
                    "the log has no time base in common with a recording, so any delay before the meter first moves is "
                    "unknown"};
        }
        unchanged = seconds;
    }
    throw Defective("the meter had not followed the step after {:.0f} s", setup.acquisition.seconds - first_new);
}

Reading Meter::tallest_t_wave(double highest) {
    return subject_.once(t_waves_[highest], [&] {
        const MeterSignal plain;
        const ShownRates without = shown(plain);
        if (without.lowest.value == 0) throw Unmeasurable("the meter does not follow the beats even without T waves");
        Bench& bench = subject_.unaligned_bench();
        Setup setup = meter_setup(bench, plain);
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
        const MeterLog log = bench.watch_meter(setup);
        for (long step = 1; step <= steps; ++step) {
            constexpr double tolerance = 0.1;
            const auto [lowest, most] =
                shown_during(log, {end_of(step) - reading_seconds(plain.beats_per_minute), end_of(step)});
            const bool is_high = most.value > (1 + tolerance) * without.highest.value;
            if (!is_high && lowest.value >= (1 - tolerance) * without.lowest.value) continue;
            return Reading{height(step - 1), 0, Reading::Kind::measured,
                           fmt::format("with T waves of {:.1f} mV the meter shows {:.0f} bpm", 1e3 * height(step),
                                       is_high ? most.value : lowest.value)};
        }
        return Reading::at_least(height(steps));
    });
}

}  // namespace ecgtester
