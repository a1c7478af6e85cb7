#include "instrument/stimulus/heart/rhythm.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "instrument/stimulus/noise.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester {
namespace {

using PWave = Beat::PWave;
using Qrs = Beat::Qrs;
using Use = CounterNoise::Use;
using enum Rhythm;

/// A tachycardia is not one below 100 a minute. There it takes its own usual rate.
double beats_per_minute(const Ecg& ecg) {
    if (ecg.beats_per_minute > 100) return ecg.beats_per_minute;
    switch (ecg.rhythm) {
        case supraventricular_tachycardia: return 180;
        case ventricular_tachycardia: return 160;
        case torsades: return 220;
        default: return ecg.beats_per_minute;
    }
}

double periods_in_cycle(Rhythm rhythm, double period) {
    switch (rhythm) {
        case sinus_arrhythmia: return std::max(4.0, std::round(5 / period));  // one breath
        case atrial_fibrillation: return 24;
        case premature_atrial: return 7.75;
        case premature_ventricular:
        case couplet:
        case missed_beat: return 8;
        case bigeminy: return 2;
        case trigeminy: return 3;
        case torsades: return 22;
        case second_degree_block: return 4;
        case third_degree_block: return 31;  // prime, so that the ventricles' count never divides it
        default: return 1;
    }
}

/// A beat that starts at a lead in the ventricle spreads through the muscle, which is slow.
bool widens_beats(const Pacer& pacer) {
    return pacer.qrs == PacedQrs::wide && (pacer.mode == PacerMode::ventricular || pacer.mode == PacerMode::dual);
}

Beat sinus(double onset) { return {.onset = onset}; }
Beat ventricular(double onset) { return {.onset = onset, .p_wave = PWave::none, .qrs = Qrs::ventricular, .pr = 0}; }
Beat without_p(double onset) { return {.onset = onset, .p_wave = PWave::none}; }

/// Coarse and fine waves in turn, of about `hertz`, that never repeat.
double fibrillation(std::int64_t seed, double time, double hertz) {
    const CounterNoise phase{seed, Use::fibrillation};
    const CounterNoise size{seed, Use::fibrillation_size};
    const double main = (0.55 + 0.25 * size.smooth(1.1 * time)) * sine(hertz * time + 0.4 * phase.smooth(1.9 * time));
    return main + 0.2 * sine(1.63 * hertz * time + 0.6 * phase.smooth(-2.3 * time - 1));
}

/// As in lead II: a slow descent and a quick return, with no baseline between.
double sawtooth(double phase) { return phase < 0.7 ? 1 - 2 * phase / 0.7 : 2 * hump((phase - 0.7) / 0.6) - 1; }

}  // namespace

RhythmPattern::RhythmPattern(const Settings& settings)
    : rhythm_(settings.ecg.rhythm),
      seed_(rhythm_ == atrial_fibrillation || rhythm_ == ventricular_fibrillation ? settings.seed : 0),
      period_(60 / beats_per_minute(settings.ecg)),
      cycle_periods_(periods_in_cycle(rhythm_, period_)),
      paced_(widens_beats(settings.pacer)) {}

std::vector<Beat> RhythmPattern::cycle(std::int64_t number) const {
    std::vector<Beat> beats = layout(number);
    // Backwards, for the next QRS. A PR is less than a third of any period that it is not shortened for.
    const auto qrs_time = [this](const Beat& beat) { return beat.onset + std::min(beat.pr, 0.28 * period_); };
    for (Beat& beat : beats) beat.onset *= period_;
    double next = cycle_seconds() + qrs_time(beats.front());
    std::for_each(beats.rbegin(), beats.rend(), [&](Beat& beat) {
        beat.period = period_;
        if (paced_ && beat.qrs != Qrs::none && beat.is_due()) beat.qrs = Qrs::paced;
        beat.to_next = beat.qrs == Qrs::none ? period_ : std::exchange(next, qrs_time(beat)) - qrs_time(beat);
    });
    return beats;
}

std::vector<Beat> RhythmPattern::layout(std::int64_t number) const {
    // A premature ventricular beat leaves the sinus node alone, so the pause after it makes up for it in full.
    const double coupling = std::clamp(0.52 / period_, 0.1, 0.68);
    const double premature = std::min(Beat{}.pr / period_, 0.28) + coupling;
    std::vector<Beat> beats;
    switch (rhythm_) {
        case normal_sinus: return {sinus(0)};
        case sinus_arrhythmia:
            for (int i = 0; i < cycle_periods_; ++i)
                beats.push_back(sinus(i + 0.026 * cycle_periods_ * sine(i / cycle_periods_)));
            return beats;
        case atrial_fibrillation: return irregular(number);
        case atrial_flutter:
        case supraventricular_tachycardia: return {without_p(0)};
        // A premature atrial beat resets the sinus node, so its pause falls short.
        case premature_atrial:
            return {sinus(0),    sinus(1),    sinus(2),   sinus(3), {.onset = 3.65, .p_wave = PWave::ectopic},
                    sinus(4.75), sinus(5.75), sinus(6.75)};
        case premature_ventricular:
            return {sinus(0), sinus(1), sinus(2), sinus(3), ventricular(3 + premature), sinus(5), sinus(6), sinus(7)};
        case bigeminy: return {sinus(0), ventricular(premature)};
        case trigeminy: return {sinus(0), sinus(1), ventricular(1 + premature)};
        case couplet:
            return {
                sinus(0), sinus(1), sinus(2), ventricular(2 + premature), ventricular(2 + premature + 0.85 * coupling),
                sinus(5), sinus(6), sinus(7)};
        case ventricular_tachycardia: return {ventricular(0)};
        // The complexes swell, shrink and turn over, as if twisting about the baseline.
        case torsades:
            for (int i = 0; i < cycle_periods_; ++i) {
                const double twist = sine((i + 0.5) / cycle_periods_);
                beats.emplace_back(ventricular(i)).size = std::copysign(0.12, twist) + 0.88 * twist;
            }
            return beats;
        case ventricular_fibrillation:
        case asystole: return {{.p_wave = PWave::none, .qrs = Qrs::none}};
        case missed_beat: return {sinus(0), sinus(1), sinus(2), sinus(3), sinus(5), sinus(6), sinus(7)};
        case first_degree_block: return {{.pr = 0.28}};
        // Wenckebach: the PR grows by less each time, until a P wave is not conducted.
        case second_degree_block: {
            const double growth = std::min(0.15, 0.3 * period_);
            return {sinus(0),
                    {.onset = 1, .pr = 0.16 + 0.67 * growth},
                    {.onset = 2, .pr = 0.16 + growth},
                    {.onset = 3, .qrs = Qrs::none}};
        }
        case third_degree_block: return dissociated();
        case left_bundle_block: return {{.qrs = Qrs::left_block}};
        case right_bundle_block: return {{.qrs = Qrs::right_block}};
    }
    return {sinus(0)};
}

/// Independent intervals, skewed to the long side, and then scaled to fill the cycle so that the mean rate is exact.
std::vector<Beat> RhythmPattern::irregular(std::int64_t number) const {
    const CounterNoise noise{seed_, Use::intervals};
    const auto count = static_cast<std::int64_t>(cycle_periods_);
    std::vector<Beat> beats;
    double total = 0;
    for (std::int64_t i = 0; i < count; ++i) {
        beats.push_back(without_p(total));
        total += std::exp(0.42 * noise.at(number * count + i));
    }
    for (Beat& beat : beats) beat.onset *= cycle_periods_ / total;
    return beats;
}

/// The atria keep the set rate, and the ventricles escape at about 35 a minute, or slower than slow atria.
std::vector<Beat> RhythmPattern::dissociated() const {
    const double escapes = std::clamp(std::round(cycle_seconds() * 35 / 60), 1.0, 18.0);
    std::vector<Beat> beats;
    for (int i = 0; i < cycle_periods_; ++i) beats.push_back({.onset = static_cast<double>(i), .qrs = Qrs::none});
    for (int i = 0; i < escapes; ++i) {
        beats.push_back(
            {.onset = (i + 0.25) * cycle_periods_ / escapes, .p_wave = PWave::none, .qrs = Qrs::escape, .pr = 0});
    }
    std::ranges::stable_sort(beats, {}, &Beat::onset);
    return beats;
}

double RhythmPattern::background(double time) const {
    switch (rhythm_) {
        case atrial_fibrillation: return 0.06 * fibrillation(seed_, time, 6.5);
        case ventricular_fibrillation: return 0.7 * fibrillation(seed_, time, 4.8);
        // The atria go at about 300 a minute, and a fixed share of their waves is conducted.
        case atrial_flutter: {
            const double waves = time / period_ * std::max(1.0, std::round(5 * period_)) + 0.35;
            return 0.11 * sawtooth(waves - std::floor(waves));
        }
        default: return 0;
    }
}

}  // namespace ecgtester
