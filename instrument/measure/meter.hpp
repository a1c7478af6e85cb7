// What a device's own heart-rate meter shows for the standard's triangular beats.
#pragma once

#include <compare>

#include "instrument/measure/subject.hpp"

namespace ecgtester {

/// Heights are in volts.
struct MeterSignal {
    double beats_per_minute = 80;
    double height = 1e-3;  ///< Zero for no beats.
    double qrs_seconds = 0.1;
    double earlier_height = 0;  ///< Of beats that come first, for as long as a meter needs to follow. Zero for none.
    /// A sine beneath the beats: mains, or a drifting baseline.
    double sine_peak = 0;
    double sine_hertz = 0;
    PacerMode pacer = PacerMode::off;  ///< When asynchronous, it fires 80 times a minute.
    double pacer_height = 0;
    double pacer_seconds = 0;

    auto operator<=>(const MeterSignal&) const = default;

    /// How long it plays.
    [[nodiscard]] double seconds() const;
};

/// The settings with the signal's beats, and nothing else of it.
[[nodiscard]] Settings with_beats(Settings settings, const MeterSignal& signal);

/// Throws BeyondTheBoard unless the board can play it, with pacer pulses of either sign, and the device is digital.
void require_reach(const Bench& bench, const MeterSignal& signal);

/// For how long beats at a new rate must play before their run begins, so that a slow meter has forgotten the old rate
/// when it is read. It is a whole number of beats, and none after a small step.
[[nodiscard]] double meter_lead_in_seconds(double old_rate, double new_rate);

/// The seconds between two rows of a log beyond which it has a gap: the 5 that are asked for, and room for jitter.
constexpr double longest_row_spacing = 6;

/// The extremes of what a meter showed once it had had time to follow, in beats a minute.
struct ShownRates {
    Reading lowest;
    Reading highest;
};

/// A meter that is not stuck shows more for this than for the ordinary signal.
constexpr MeterSignal faster_signal{.beats_per_minute = 140};
constexpr double rate_step_seconds = 45;
constexpr double t_wave_step_volts = 0.2e-3;
constexpr double t_wave_step_seconds = 12;

/// Every call throws Unmeasurable if the device reports neither beats nor rates. One that reports only beats is taken
/// to show their rate, and its readings say so.
class Meter {
public:
    explicit Meter(Subject& subject) : subject_(subject) {}

    [[nodiscard]] ShownRates shown(const MeterSignal& signal);
    /// Throws Unmeasurable if it shows no more for faster beats. Then it would not show false beats either.
    void require_following();
    /// The seconds from the first beat at the new rate until the meter has covered five eighths of the step.
    [[nodiscard]] Reading response_time(double from, double to);
    /// The tallest T wave, in steps up to `highest`, with which it shows within 10 % of what it does without any.
    [[nodiscard]] Reading tallest_t_wave(double highest);

private:
    /// What the meter said, in the seconds of one run. A rate is NaN from where a log has a hole.
    struct Watched {
        MeterLog log;
        double lead_in = 0;  ///< For how long the signal had played at time 0.
    };

    [[nodiscard]] Watched watch(Setup setup);
    [[nodiscard]] const Watched& run_of(const MeterSignal& signal);
    /// Of an ordinary signal. It tells whether the device reports rates or only beats.
    [[nodiscard]] const Watched& ordinary_run();
    /// The time of the oldest report that can still be on the display during the window.
    [[nodiscard]] double oldest_standing(const Watched& run, Span window) const;
    [[nodiscard]] ShownRates shown_during(const Watched& run, Span window);

    Subject& subject_;
    std::optional<double> latest_rate_;  ///< With which the latest run ended.
    std::map<MeterSignal, Subject::Kept<Watched>> runs_;
    std::map<double, Subject::Kept<Reading>> t_waves_;
};

}  // namespace ecgtester
