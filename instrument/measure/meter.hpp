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

/// Throws BeyondTheBoard unless the board can play it, with pacer pulses of either sign, and the device is digital.
void require_reach(const Bench& bench, const MeterSignal& signal);

/// The extremes of what a meter showed once it had had time to follow, in beats a minute.
struct ShownRates {
    Reading lowest;
    Reading highest;
};

constexpr double rate_step_seconds = 45;
constexpr double t_wave_step_volts = 0.2e-3;
constexpr double t_wave_step_seconds = 12;

/// Every call throws Unmeasurable if the device reports neither beats nor rates. One that reports only beats is taken
/// to show their rate, and its readings say so.
class Meter {
public:
    explicit Meter(Subject& subject) : subject_(subject) {}

    [[nodiscard]] ShownRates shown(const MeterSignal& signal);
    /// The seconds from the first beat at the new rate until the meter has covered five eighths of the step.
    [[nodiscard]] Reading response_time(double from, double to);
    /// The tallest T wave, in steps up to `highest`, with which it shows within 10 % of what it does without any.
    [[nodiscard]] Reading tallest_t_wave(double highest);

private:
    [[nodiscard]] const MeterLog& log_of(const MeterSignal& signal);
    /// For an ordinary signal. It tells whether the device reports rates, beats or both.
    [[nodiscard]] const MeterLog& ordinary_log();
    [[nodiscard]] ShownRates shown_during(const MeterLog& log, Span window);

    Subject& subject_;
    std::map<MeterSignal, Subject::Kept<MeterLog>> logs_;
    std::map<double, Subject::Kept<Reading>> t_waves_;
};

}  // namespace ecgtester
