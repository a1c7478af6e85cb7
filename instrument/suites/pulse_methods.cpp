// The methods that test a device at the amplitudes that a test names.
#include <array>

#include "instrument/base/error.hpp"
#include "instrument/measure/settling.hpp"
#include "instrument/suites/method.hpp"

namespace ecgtester {
namespace {

double amplitude_of(Keys& keys, double otherwise) { return keys.number("amplitude", 1e-6, 10).value_or(otherwise); }

std::string wave_text(const Wave& wave) {
    return fmt::format("A {} of {:g} Hz and {:g} mV peak", wave.function == Function::sinusoid ? "sine" : "triangle",
                       wave.hertz, wave.amplitude * 1e3);
}

double wave_seconds(const Wave& wave) { return std::max(5.0, 3 + 8 / wave.hertz); }

Reading calibrated_swing_gain(Subject& subject, const Wave& wave) {
    const Calibration& calibration = subject.board().calibration();
    constexpr double by_harmonics = 0.002;
    return measure_swing_gain(subject, wave)
        .scaled(1,
                std::hypot(calibration.transfer_tolerance(), filter_doubt(calibration, wave.hertz, 0), by_harmonics));
}

/// In percent.
Reading difference_from(const Reading& expected, const Reading& gain) {
    Reading ratio = gain.scaled(100 / expected.value, share_of(expected));
    ratio.value -= 100;
    return ratio;
}

Method gain_error(Keys& keys, const SuiteContext& suite) {
    const Wave wave{.hertz = hertz_of(keys), .amplitude = amplitude_of(keys, 0.5e-3)};
    return {"%",
            wave_text(wave),
            {reference_cost(), {wave_seconds(wave)}},
            [wave, nominal = suite.nominal_gain](Examination& e) {
                return difference_from({*nominal}, calibrated_swing_gain(e.subject, wave));
            },
            [wave, nominal = suite.nominal_gain](const Bench& bench) {
                if (!nominal)
                    throw BeyondTheBoard(
                        "needs the gain that the device is meant to have; give --nominal-gain or SUIT:GAIN");
                bench.require_differential(-wave.amplitude, wave.amplitude);
            }};
}

Method output_peak(Keys& keys, const SuiteContext& /*suite*/) {
    const Wave wave{.hertz = hertz_of(keys), .amplitude = amplitude_of(keys, 1e-3)};
    return {"V",
            wave_text(wave),
            {reference_cost(), {wave_seconds(wave)}},
            [wave](Examination& e) { return calibrated_swing_gain(e.subject, wave).scaled(wave.amplitude); },
            [wave](const Bench& bench) { bench.require_differential(-wave.amplitude, wave.amplitude); }};
}

/// The board's gain cancels from a change, unless the device clips: then the swing stands still as the level moves.
Reading with_doubt_of_level(Reading percent, const Calibration& calibration) {
    if (percent.is_bound() || percent.value >= 0) return percent;
    const double by_level = std::min(-percent.value, (100 + percent.value) * calibration.stimulus_tolerance());
    percent.uncertainty = std::hypot(percent.uncertainty, by_level);
    return percent;
}

/// Against a small signal of the same shape, without the offset or the square wave; or against the same signal with no
/// offset.
Method amplitude_change(Keys& keys, const SuiteContext& suite) {
    const Function function = keys.choice("shape", {"sine", "triangle"}) == 0 ? Function::sinusoid : Function::triangle;
    const Wave wave{function, hertz_of(keys), amplitude_of(keys, 1e-3)};
    const Offset offset{keys};
    const double square = keys.number("square", 0, 10).value_or(0);
    const bool against_itself = keys.choice("against", {"small_signal", "no_offset"}) == 1;
    if (against_itself && offset.text().empty()) throw Error(Fault::bad_format, "against no_offset needs an offset");
    return {"%",
            wave_text(wave) + (square > 0 ? fmt::format(", on a square wave of {:g} mV peak", square * 1e3) : "") +
                offset.text() + (against_itself ? ", against the same with no offset" : ""),
            {reference_cost(),
             {wave_seconds(wave), wave_text({function, wave.hertz}) + (square > 0 ? ", riding" : "")},
             {against_itself ? wave_seconds(wave) : 0},
             offset.cost(1, wave_seconds(wave))},
            [=, limits = suite.limits](Examination& e) {
                const Reading small = e.small_wave_gain(wave, square > 0);
                constexpr double most_doubt = 0.3;
                if (small.is_bound() || small.uncertainty > most_doubt * small.value)
                    throw Unmeasurable("the small signal to compare with is lost in the noise");
                const auto gain_on = [&](double volts) {
                    const Wave played{wave.function, wave.hertz, wave.amplitude, volts};
                    return square > 0 ? measure_riding_gain(e.subject, played, square)
                                      : measure_swing_gain(e.subject, played, small.value);
                };
                const Reading base = against_itself ? gain_on(0) : small;
                const auto change = [&](double volts) {
                    return with_doubt_of_level(difference_from(base, gain_on(volts)), e.subject.board().calibration());
                };
                return offset.worse(change, limits);
            },
            offset.reach(wave.amplitude + square)};
}

Method triangle_ratio(Keys& keys, const SuiteContext& /*suite*/) {
    const double volts = amplitude_of(keys, 1.5e-3);
    const double base = keys.number("base", 0.01, wide_triangle_seconds).value_or(0.02);
    return {"%",
            fmt::format("Triangles of {:g} mV, with bases of {:g} and 200 ms", volts * 1e3, base * 1e3),
            {reference_cost(), {22}},
            [=](Examination& e) { return measure_triangle_ratio(e.subject, volts, base).scaled(100); },
            [=](const Bench& bench) { bench.require_differential(0, volts); }};
}

Method impulse(Keys& keys, const SuiteContext& /*suite*/) {
    const std::size_t statistic = keys.choice("statistic", {"shift", "slope", "overshoot"});
    const auto figure = std::array{&Aftermath::shift, &Aftermath::slope, &Aftermath::overshoot}.at(statistic);
    const double volts = amplitude_of(keys, 3e-3);
    return {std::array{"V", "V/s", "%"}.at(statistic),
            fmt::format("One pulse of {:g} mV and 100 ms", volts * 1e3),
            {reference_cost(), {2.5, fmt::format("impulse of {}", volts), 1}},
            [=](Examination& e) { return e.impulse(volts).*figure; },
            [=](const Bench& bench) {
                bench.require_differential(impulse_base(bench, volts), impulse_base(bench, volts) + volts);
            }};
}

/// Both signs are tried, and the worse counts.
Method pacer(Keys& keys, const SuiteContext& suite) {
    enum Statistic { height, kept, shift };
    const auto statistic = static_cast<Statistic>(keys.choice("statistic", {"height", "kept", "shift"}));
    const PacingTest pulse{amplitude_of(keys, 2e-3), keys.number("width", 0.1e-3, 2e-3).value_or(2e-3)};
    const std::string pulses =
        fmt::format("Pulses of \u00B1{:g} mV and {:g} ms, 100 a minute", pulse.volts * 1e3, pulse.seconds * 1e3);
    return {statistic == kept ? "%" : "V",
            statistic == height ? pulses : pulses + ", on a sine of 40 Hz and 0.5 mV peak",
            {reference_cost(),
             statistic == height ? Cost{2 * pacer_height_seconds} : Cost{2 * pacer_distortion_seconds, pulses}},
            [=, limits = suite.limits](Examination& e) {
                const auto with_height = [&](double volts) {
                    if (statistic == height) return measure_pacer_height(e.subject, {volts, pulse.seconds});
                    const PacerDistortion& found = e.pacer_distortion({volts, pulse.seconds});
                    return statistic == kept ? found.kept.scaled(100) : found.shift;
                };
                return worse_sign(pulse.volts, with_height, limits);
            },
            [=](const Bench& bench) { require_reach(bench, pulse); }};
}

Method recovery(Keys& keys, const SuiteContext& /*suite*/) {
    const std::size_t kind = keys.choice("after", {"positive_lead", "negative_lead", "step", "overload"});
    const Disturbance disturbance{static_cast<Disturbance::Kind>(kind), amplitude_of(keys, 1e-3),
                                  keys.number("band", 1e-6, 1).value_or(recovery_band_volts)};
    constexpr std::array words{"The positive electrode open for 2 s", "The negative electrode open for 2 s",
                               "A step of {:g} mV", "A second of mains of {:g} mV peak"};
    return {"s",
            fmt::format(fmt::runtime(words.at(kind)), disturbance.volts * 1e3),
            {reference_cost(), {9}},
            [=](Examination& e) { return measure_recovery(e.subject, disturbance); },
            [=](const Bench& bench) { require_reach(bench, disturbance); }};
}

}  // namespace

MethodTable pulse_methods() {
    return {{"gain_error", gain_error},
            {"output_peak", output_peak},
            {"amplitude_change", amplitude_change},
            {"triangle_ratio", triangle_ratio},
            {"impulse", impulse},
            {"pacer", pacer},
            {"recovery", recovery}};
}

}  // namespace ecgtester
