#include "instrument/measure/calibration/bare_board.hpp"

#include <array>

#include "instrument/measure/calibration/design_limits.hpp"
#include "instrument/measure/calibration/tone_steps.hpp"

namespace ecgtester {
namespace {

/// Where the wire begins.
struct Tap {
    std::string_view name;
    double dac0_share = 0;  ///< Of its volts, roughly. The rest is DAC1's.
    double side = 0;        ///< 1 at the positive lead, and -1 at the negative one.

    [[nodiscard]] bool is_lead() const { return side != 0; }
};

constexpr std::array<Tap, 4> all_taps{
    {{"the positive lead", 0.5, 1}, {"the pin DAC0", 1}, {"the pin DAC1", 0}, {"the negative lead", 0.5, -1}}};
constexpr std::size_t positive_tap = 0;
constexpr std::size_t dac0_tap = 1;
constexpr std::size_t dac1_tap = 2;

constexpr double tap_settling_seconds = 0.05;
/// How far two DACs on one chip are taken to wander apart, as a share. Assumed, not measured.
constexpr double match_drift = 0.0005;

struct TapReadings {
    std::vector<LoopbackGain> gains;
    double mean_volts = 0;
};

/// The differential tone takes this share of the DACs' range, and the common mode most of the rest.
ToneStep tap_step(const Bench& bench, TonePair hertz, double differential_share, double seconds) {
    constexpr double share_in_all = 0.9;
    const double room = bench.differential_room(0);
    return {.hertz = hertz,
            .common_mode_volts = (share_in_all - differential_share) * room * bench.calibration().attenuation / 2,
            .differential_volts = differential_share * room,
            .seconds = seconds};
}

void require_tap(const Bench& bench, const ToneSteps& steps, const StepGains& look, const Tap& wanted) {
    constexpr double least_gain = 0.7;
    constexpr double most_gain = 1.3;
    constexpr double nearly = 0.05;
    const double gain = std::abs(steps.plain(look.common_mode).gain);
    if (gain < least_gain || gain > most_gain) {
        // One over a low-pass filter's gain is 1 + j omega tau.
        if (const Phasor inverse = 1.0 / look.common_mode.ratio.gain;
            inverse.real() > least_gain && inverse.real() < most_gain && inverse.imag() > 0) {
            throw WronglyBuilt(
                "the filter before the ADC passes only {:.0f} % at {:g} Hz, which is likely a wiring error; check C1 "
                "and R5",
                100 * gain, look.common_mode.ratio.hertz);
        }
        throw Unmeasurable(
            "the recording input is near {:.2f} V, and follows {:.0f} % of the DACs' signal; the wire from {} is "
            "missing, or a device or a load is still connected",
            look.mean_volts, 100 * gain, wanted.name);
    }
    const double share = 0.5 + steps.plain(look.differential).gain.real() / gain / bench.calibration().attenuation;
    if (std::abs(share - wanted.dac0_share) < nearly) return;
    throw Unmeasurable(
        "the recording input follows DAC0 by {:.0f} % and DAC1 by {:.0f} %, so the wire is not at {}, or a resistor "
        "of the board is wrong",
        100 * std::clamp(share, 0.0, 1.0), 100 * std::clamp(1 - share, 0.0, 1.0), wanted.name);
}

/// At a lead the differential signal is three of the ADC's steps high, and takes `long_seconds`.
TapReadings play_tap(Bench& bench, const Tap& tap, double long_seconds, const CalibrationListener& listener) {
    constexpr double small_share = 0.1;
    constexpr double large_share = 0.8;
    constexpr double seconds = 1;
    const ToneStage look{"The wiring", {tap_step(bench, {14, 6}, large_share / 2, seconds)}};
    std::vector<ToneStage> stages{{"The DACs and the filter"}};
    for (const TonePair hertz : filter_tones)
        stages.front().steps.push_back(tap_step(bench, hertz, small_share, seconds));
    if (tap.is_lead()) stages.push_back({"The divider", {tap_step(bench, {34, 14}, large_share, long_seconds)}});

    ToneSteps steps{bench, tap_settling_seconds, listener};
    steps.expect(stages, look);
    const StepGains first = steps.play(look).front();
    require_tap(bench, steps, first, tap);
    return {steps.gather(stages), first.mean_volts};
}

/// The board, from the readings at the first so many taps.
struct DividerModel {
    using Unknown = Estimator::Unknown;
    using Values = Estimator::Values;

    // One sigma.
    static constexpr double span_spread = 0.2;
    static constexpr double filter_spread = 0.5;
    static constexpr double loading_spread = 1e-3;
    static constexpr double dac_lag_spread = 10e-6;
    /// Of the ratio of two resistors, for each share of their tolerance.
    static constexpr double ratio_spread = 0.5;

    Estimator estimate;
    std::array<Unknown, 2> spans;  ///< Over the assumed ones.
    Unknown inner_share;           ///< Of the divider's resistance: one over the attenuation.
    Unknown lopsidedness;          ///< By which the middle of the divider leans to DAC0.
    Unknown filter_time_constant;
    Unknown slowing;  ///< The divider's resistance over the filter's.
    Unknown loading;  ///< What the ADC's current takes behind the divider.
    Unknown dac_lag;

    DividerModel(const Calibration& assumed, double tolerance, const std::vector<TapReadings>& readings)
        : spans{estimate.within_share(1, span_spread), estimate.within_share(1, span_spread)},
          // With both leads it is measured, and may then be anything.
          inner_share(estimate.around(
              1 / assumed.attenuation,
              (readings.size() == all_taps.size() ? 1 : ratio_spread * tolerance) / assumed.attenuation)),
          lopsidedness(estimate.around(0, readings.size() > dac1_tap ? 1 : ratio_spread * tolerance / 2)),
          filter_time_constant(estimate.within_share(assumed.adc_resistance * assumed.adc_capacitance, filter_spread)),
          slowing(estimate.within_share(
              (assumed.source_resistance + assumed.series_resistance / 2) / assumed.adc_resistance,
              readings.size() > dac0_tap ? filter_spread : ratio_spread * tolerance)),
          loading(estimate.around(0, loading_spread)),
          dac_lag(estimate.around(0, dac_lag_spread)) {
        std::vector<LoopbackGain> all;
        for (std::size_t place = 0; place < readings.size(); ++place) {
            for (const LoopbackGain& gain : readings[place].gains) {
                all.push_back(gain);
                estimate.observe(gain.ratio, [=, this, attenuation = assumed.attenuation](const Values& values) {
                    return predict(all_taps.at(place), gain, attenuation, values);
                });
            }
        }
        estimate.solve();
        require_fit(estimate, all);
    }
    DividerModel(const DividerModel&) = delete;
    DividerModel& operator=(const DividerModel&) = delete;
    ~DividerModel() = default;

    [[nodiscard]] Phasor predict(const Tap& tap, const LoopbackGain& gain, double assumed_attenuation,
                                 const Values& values) const {
        const double share =
            tap.is_lead() ? (1 + values(lopsidedness) + tap.side * values(inner_share)) / 2 : tap.dac0_share;
        const double from_dac0 = share * values(spans[0]);
        const double from_dac1 = (1 - share) * values(spans[1]);
        const double level =
            gain.differential ? (from_dac0 - from_dac1) * assumed_attenuation / 2 : from_dac0 + from_dac1;
        const double behind = tap.is_lead() ? 1 : 0;
        const BoardResponse board{values(filter_time_constant) * (1 + behind * values(slowing)), gain.rate};
        return level * (1 - behind * values(loading)) * board.wire(gain.ratio.hertz) *
               board.lag(values(dac_lag), gain.ratio.hertz);
    }

    [[nodiscard]] double mean_span(const Values& values) const { return (values(spans[0]) + values(spans[1])) / 2; }
    [[nodiscard]] Reading span_ratio() const {
        return estimate.of([this](const Values& values) { return values(spans[0]) / values(spans[1]); });
    }
    [[nodiscard]] double positive_share(const Values& values) const {
        return (1 + values(lopsidedness) + values(inner_share)) / 2;
    }
    /// The same if the DACs' spans are the assumed ones. Unlike that, it is measured well at the positive lead alone.
    [[nodiscard]] Reading seeming_positive_share() const {
        return estimate.of([this](const Values& values) {
            const double from_dac0 = positive_share(values) * values(spans[0]);
            return from_dac0 / (from_dac0 + (1 - positive_share(values)) * values(spans[1]));
        });
    }
};

double match_of(const Calibration& board) {
    return (board.dac0_top - board.dac0_bottom) / (board.dac1_top - board.dac1_bottom);
}

/// From the positive lead to the negative one, DAC0's share falls by only one over the attenuation, which is less than
/// the tolerances of R1, R4 and the DACs move it. So one wiring shows where the wire is only on a board whose share
/// an earlier calibration has measured.
void require_positive_lead(const Calibration& stored, const DividerModel& model) {
    if (stored.positive_share == 0) return;
    const Reading share = model.seeming_positive_share();
    const auto has_fallen_by = [&](double fall) {
        // The share moves by a quarter of what the DACs' match does.
        return std::abs(stored.positive_share - fall - share.value) < share.uncertainty + match_drift / 4;
    };
    if (has_fallen_by(0)) return;
    constexpr std::string_view otherwise =
        "If the board has been rebuilt, start the daemon without its old calibration";
    if (has_fallen_by(1 / stored.attenuation))
        throw Unmeasurable("the wire is on the negative lead; move it to the positive one, LA. {}", otherwise);
    if (has_fallen_by(0.5 / stored.attenuation))
        throw Unmeasurable("LA is shorted to RA, or the wire is on RL; check the wiring. {}", otherwise);
}

/// Once the wire has been at both DACs, a difference between R1 and R4 no longer passes for one between those.
void require_even_divider(const Reading& lopsidedness, double tolerance, double attenuation) {
    const double by_the_other_lead = 2 / attenuation;  // The last wiring names that.
    if (std::abs(lopsidedness.value) <= tolerance + by_the_other_lead + lopsidedness.uncertainty) return;
    throw WronglyBuilt(
        "the divider's two halves are {:.1f} % apart, which resistors of {:g} % cannot be; this is likely a wiring "
        "error, so check R1 to R4, or give their true tolerance",
        200 * std::abs(lopsidedness.value), 100 * tolerance);
}

/// A DAC's two ends, from its span over the assumed one and its volts where the midpoint was asked for.
void take_dac(CalibrationOutcome& outcome, Calibration& now, std::size_t dac, const Reading& span, double centre) {
    double Calibration::*const bottom = dac == 0 ? &Calibration::dac0_bottom : &Calibration::dac1_bottom;
    double Calibration::*const top = dac == 0 ? &Calibration::dac0_top : &Calibration::dac1_top;
    const double before = now.*top - now.*bottom;
    for (double Calibration::*const end : {bottom, top}) {
        now.*end = centre + span.value * (now.*end - now.midpoint);
        outcome.measured.push_back(end);
    }
    outcome.figures.push_back({fmt::format("DAC{}'s span", dac), "V", before, before * span.value, share_of(span)});
}

void take_attenuation(CalibrationOutcome& outcome, Calibration& now, const Reading& inner_share) {
    constexpr double least_of_the_assumed = 0.2;
    const double of_the_assumed = inner_share.value * now.attenuation;
    if (of_the_assumed < -least_of_the_assumed) {
        throw WronglyBuilt(
            "the two leads were taken the wrong way round; start again with the wire on the positive one, LA, which "
            "is the nearer to DAC0");
    }
    if (of_the_assumed < least_of_the_assumed) {
        throw Unmeasurable(
            "the wire is on the same lead as at first, or LA is shorted to RA; move the wire to the other lead, or "
            "remove the short and start again");
    }
    outcome.figures.push_back({"Attenuation", "", now.attenuation, 1 / inner_share.value, share_of(inner_share)});
    now.attenuation = 1 / inner_share.value;
    outcome.measured.push_back(&Calibration::attenuation);
}

CalibrationOutcome divider_figures(const Calibration& before, double tolerance,
                                   const std::vector<TapReadings>& readings) {
    using Values = Estimator::Values;
    const DividerModel model{before, tolerance, readings};
    const Estimator& estimate = model.estimate;
    if (readings.size() == 1) require_positive_lead(before, model);
    CalibrationOutcome outcome{
        .measured = {&Calibration::positive_share, &Calibration::adc_capacitance, &Calibration::gain_tolerance,
                     &Calibration::filter_tolerance, &Calibration::match_tolerance},
        .assumed = {&Calibration::adc_resistance}};
    Calibration now = before;
    const bool at_both_dacs = readings.size() > dac1_tap;
    for (const std::size_t dac : {0U, 1U}) {
        const double centre = readings.at(at_both_dacs ? dac0_tap + dac : positive_tap).mean_volts;
        take_dac(outcome, now, dac, estimate.of(model.spans.at(dac)), centre);
    }
    const Reading ratio = model.span_ratio();
    require_matched_dacs(ratio.scaled(match_of(before)));
    now.positive_share = estimate.of([&](const Values& v) { return model.positive_share(v); }).value;
    now.match_tolerance = std::hypot(share_of(ratio), match_drift);
    outcome.figures.push_back({"DAC0 over DAC1", "", match_of(before), match_of(now), now.match_tolerance});

    if (readings.size() == all_taps.size()) {
        take_attenuation(outcome, now, estimate.of(model.inner_share));
    } else {
        if (at_both_dacs) require_even_divider(estimate.of(model.lopsidedness), tolerance, before.attenuation);
        outcome.assumed.push_back(&Calibration::attenuation);
        outcome.notes.push_back(
            fmt::format("The attenuation is not measured{}. That takes the board's resistors as within {:g} %. A wrong "
                        "R2 or R3, LA shorted to RA, or the wire on the negative lead can go unnoticed. To rule those "
                        "out, go on with the wire at each DAC and at the negative lead.",
                        at_both_dacs ? "" : ", and the DACs' match only through the divider", 100 * tolerance));
    }
    const Reading gain = estimate.of([&](const Values& v) { return model.mean_span(v) * v(model.inner_share); });
    now.gain_tolerance = std::hypot(share_of(gain), gain_drift);

    const Reading farads = estimate.of(model.filter_time_constant).scaled(1 / now.adc_resistance, filter_drift);
    outcome.figures.push_back({"Filter capacitor", "F", now.adc_capacitance, farads.value, share_of(farads)});
    now.adc_capacitance = farads.value;
    now.filter_tolerance = share_of(farads);
    outcome.calibration = now;
    return outcome;
}

CalibrationOutcome add_tap(Bench& bench, double tolerance, std::vector<TapReadings> readings,
                           const CalibrationListener& listener) {
    constexpr double divider_seconds = 30;
    readings.push_back(play_tap(bench, all_taps.at(readings.size()), divider_seconds, listener));
    CalibrationOutcome outcome = divider_figures(bench.calibration(), tolerance, readings);
    if (readings.size() == all_taps.size()) return outcome;
    outcome.sequel = {fmt::format("Move the wire from {} to {}, and let it touch nothing else.",
                                  all_taps.at(readings.size() - 1).name, all_taps.at(readings.size()).name),
                      [tolerance, readings](Bench& later, const CalibrationListener& hearing) {
                          return add_tap(later, tolerance, readings, hearing);
                      }};
    return outcome;
}

}  // namespace

CalibrationOutcome calibrate_bare_board(Bench& bench, const CalibrationRequest& request,
                                        const CalibrationListener& listener) {
    return add_tap(bench, request.resistor_tolerance, {}, listener);
}

CalibrationOutcome check_bare_board(Bench& bench, const CalibrationRequest& request,
                                    const CalibrationListener& listener) {
    constexpr double divider_seconds = 1;
    const Calibration& stored = bench.calibration();
    const DividerModel model{
        stored, request.resistor_tolerance, {play_tap(bench, all_taps.at(positive_tap), divider_seconds, listener)}};
    require_positive_lead(stored, model);
    require_matched_dacs(model.span_ratio().scaled(match_of(stored)));
    CalibrationOutcome outcome{.notes = {"This wiring cannot check the DACs' match or the attenuation."}};
    outcome.compare("The DACs' gain", "", 1,
                    model.estimate.of([&](const Estimator::Values& values) { return model.mean_span(values); }),
                    stored.gain_tolerance);
    outcome.compare("Filter capacitor", "F", stored.adc_capacitance,
                    model.estimate.of(model.filter_time_constant).scaled(1 / stored.adc_resistance),
                    stored.filter_tolerance);
    if (stored.positive_share > 0) {
        outcome.compare("DAC0's share at LA", "", stored.positive_share, model.seeming_positive_share(),
                        stored.match_tolerance / 2);
    }
    return outcome;
}

}  // namespace ecgtester
