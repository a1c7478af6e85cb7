// The methods that test a device with sines and pulses.
#include <algorithm>

#include "instrument/measure/inputs.hpp"
#include "instrument/measure/noise.hpp"
#include "instrument/measure/pulses.hpp"
#include "instrument/measure/settling.hpp"
#include "instrument/suites/method.hpp"

namespace ecgtester {
namespace {

double hertz_of(Keys& keys, const std::string& key = "hertz") {
    return keys.number(key, min_measured_hertz, max_measured_hertz).value_or(reference_hertz);
}
double offset_of(Keys& keys) { return keys.number("offset", 0, 10).value_or(0); }
double amplitude_of(Keys& keys, double otherwise) { return keys.number("amplitude", 1e-6, 10).value_or(otherwise); }

/// An offset is tried with both signs, and the reading that is worse by `badness` counts.
Reading worse_of_both_signs(Bench& bench, double offset, double reach, const std::function<Reading(double)>& measure,
                            double (*badness)(double)) {
    bench.require_differential(-offset - reach, offset + reach);
    const Reading positive = measure(offset);
    if (offset == 0) return positive;
    const Reading negative = measure(-offset);
    return badness(negative.value) > badness(positive.value) ? negative : positive;
}

double lower_is_worse(double value) { return -value; }
double further_is_worse(double value) { return std::abs(value); }

Method gain(Keys& keys, const SuiteContext& /*suite*/) {
    return {"V/V", [hertz = hertz_of(keys)](Examination& e) { return measure_gain(e.bench, hertz).magnitude(); }};
}

Method gain_error(Keys& keys, const SuiteContext& suite) {
    const Wave wave{.hertz = hertz_of(keys), .amplitude = amplitude_of(keys, 0.5e-3)};
    return {"%", [wave, nominal = suite.nominal_gain](Examination& e) {
                if (!nominal)
                    throw BeyondTheBoard(
                        "needs the gain that the device is meant to have; add nominal_gain to a copy of the suite");
                return Reading{100 * (measure_swing_gain(e.bench, wave) / *nominal - 1)};
            }};
}

Method output_peak(Keys& keys, const SuiteContext& /*suite*/) {
    const Wave wave{.hertz = hertz_of(keys), .amplitude = amplitude_of(keys, 1e-3)};
    return {"V", [wave](Examination& e) { return Reading{wave.amplitude * measure_swing_gain(e.bench, wave)}; }};
}

Method output_level(Keys& /*keys*/, const SuiteContext& /*suite*/) {
    return {"V", [](Examination& e) { return Reading{measure_reference(e.bench, e.bench.quiet_setup()).output_mean}; }};
}

Method response(Keys& keys, const SuiteContext& /*suite*/) {
    return {"%", [hertz = hertz_of(keys), against = hertz_of(keys, "against")](Examination& e) {
                const Transfer base = measure_gain(e.bench, against);
                if (!base.significant()) throw Unmeasurable("the device passes nothing at {:g} Hz", against);
                const Reading reading = measure_gain(e.bench, hertz).magnitude();
                return Reading{100 * reading.value / std::abs(base.gain), 0, reading.kind};
            }};
}

Method low_corner(Keys& /*keys*/, const SuiteContext& /*suite*/) {
    return {"Hz", [](Examination& e) { return measure_low_corner(e.bench, e.reference()); }};
}

Method high_corner(Keys& /*keys*/, const SuiteContext& /*suite*/) {
    return {"Hz", [](Examination& e) { return measure_high_corner(e.bench, e.reference()); }};
}

Method noise(Keys& keys, const SuiteContext& /*suite*/) {
    enum Statistic { peak_to_peak, rms, output_rms };
    const auto statistic = static_cast<Statistic>(keys.choice("statistic", {"peak_to_peak", "rms", "output_rms"}));
    const auto windows = static_cast<std::size_t>(keys.number("windows", 1, 100).value_or(1));
    return {"V", [=, skin = keys.flag("skin")](Examination& e) {
                Setup setup = e.bench.quiet_setup();
                for (Electrode& electrode : setup.stimulus.electrodes) {
                    if (skin) set_standard_skin(electrode);
                }
                const Reference reference = skin ? measure_reference(e.bench, setup) : e.reference();
                std::vector<Reading> readings;
                for (const Noise& window : measure_noise(e.bench, reference, setup, windows))
                    readings.push_back(statistic == peak_to_peak ? window.peak_to_peak : window.rms);
                std::ranges::sort(readings, {}, &Reading::value);
                const Reading counted = readings[windows - 1 - windows / 10];  // One window in ten may be worse.
                return Reading{counted.value * (statistic == output_rms ? reference.gain : 1), 0, counted.kind};
            }};
}

Method cmrr(Keys& keys, const SuiteContext& /*suite*/) {
    const double hertz = hertz_of(keys);
    const Balance balance = keys.flag("imbalanced") ? Balance::imbalanced : Balance::balanced;
    return {"dB",
            [=, offset = offset_of(keys), needed = keys.number("common_mode", 0, 1000).value_or(0)](Examination& e) {
                if (needed > most_common_mode) {
                    throw BeyondTheBoard("needs {:.3g} V rms of common mode, and the board gives {:.2g} V",
                                         needed / std::numbers::sqrt2, most_common_mode / std::numbers::sqrt2);
                }
                return worse_of_both_signs(
                    e.bench, offset, 1e-3,
                    [&](double volts) {
                        return measure_cmrr(e.bench, with_offset(e.bench.quiet_setup(), volts), hertz, balance);
                    },
                    lower_is_worse);
            }};
}

Method input_impedance(Keys& keys, const SuiteContext& /*suite*/) {
    return {"Ohm", [hertz = hertz_of(keys), offset = offset_of(keys)](Examination& e) {
                return worse_of_both_signs(
                    e.bench, offset, 1e-3,
                    [&](double volts) {
                        return measure_input_impedance(e.bench, with_offset(e.bench.quiet_setup(), volts), hertz);
                    },
                    lower_is_worse);
            }};
}

/// Against a small signal of the same shape, without the offset or the square wave.
Method amplitude_change(Keys& keys, const SuiteContext& /*suite*/) {
    const Function function = keys.choice("shape", {"sine", "triangle"}) == 0 ? Function::sinusoid : Function::triangle;
    const Wave wave{function, hertz_of(keys), amplitude_of(keys, 1e-3)};
    return {"%", [wave, offset = offset_of(keys), square = keys.number("square", 0, 10).value_or(0)](Examination& e) {
                const auto gain_for = [&](double amplitude, double volts, double under) {
                    const Wave played{wave.function, wave.hertz, amplitude, volts};
                    return square > 0 ? measure_riding_gain(e.bench, played, under)
                                      : measure_swing_gain(e.bench, played);
                };
                std::optional<double> small;
                const auto change = [&](double volts) {
                    if (!small) small = gain_for(std::min(0.25e-3, e.reference().level), 0, 0);
                    return Reading{100 * (gain_for(wave.amplitude, volts, square) / *small - 1)};
                };
                return worse_of_both_signs(e.bench, offset, wave.amplitude + square, change, further_is_worse);
            }};
}

Method triangle_ratio(Keys& keys, const SuiteContext& /*suite*/) {
    return {"%", [amplitude = amplitude_of(keys, 1.5e-3)](Examination& e) {
                std::ignore = e.reference();
                const auto height = [&](double base) {
                    return measure_swing_gain(e.bench, {Function::triangular_pulse, 1, amplitude, 0, base});
                };
                const double narrow = height(0.02);
                return Reading{100 * narrow / height(0.2)};
            }};
}

Method impulse(Keys& keys, const SuiteContext& /*suite*/) {
    const bool slope = keys.choice("statistic", {"shift", "slope"}) == 1;
    return {slope ? "V/s" : "V", [slope, amplitude = amplitude_of(keys, 3e-3)](Examination& e) {
                const double gain = e.reference().gain;
                const Aftermath after = measure_impulse(e.bench, amplitude, 0.1);
                return Reading{std::abs(slope ? after.slope : after.shift) / gain};
            }};
}

Method recovery(Keys& keys, const SuiteContext& /*suite*/) {
    const Disturbance disturbance{
        static_cast<Disturbance::Kind>(keys.choice("after", {"positive_lead", "negative_lead", "step", "overload"})),
        amplitude_of(keys, 1e-3), keys.number("band", 1e-6, 1).value_or(recovery_band_volts)};
    return {"s", [disturbance](Examination& e) {
                require_reach(e.bench, disturbance);
                return Reading{measure_recovery(e.bench, e.reference(), disturbance)};
            }};
}

Method electrode_gain(Keys& keys, const SuiteContext& /*suite*/) {
    const double ohms = keys.number("ohms", 0, 999e3).value_or(100e3);
    const double farads = keys.number("farads", 1.5e-9, 120e-9).value_or(10e-9);
    return {"%", [=](Examination& e) {
                Setup setup = e.bench.quiet_setup();
                for (Electrode& electrode : setup.stimulus.electrodes) {
                    electrode.ohms.level = ohms;
                    electrode.farads.level = farads;
                }
                const double direct = e.reference().gain;
                return Reading{100 * measure_reference(e.bench, setup).gain / direct};
            }};
}

}  // namespace

MethodTable electrical_methods() {
    return {{"gain", gain},
            {"gain_error", gain_error},
            {"output_peak", output_peak},
            {"output_level", output_level},
            {"response", response},
            {"low_corner", low_corner},
            {"high_corner", high_corner},
            {"noise", noise},
            {"cmrr", cmrr},
            {"input_impedance", input_impedance},
            {"amplitude_change", amplitude_change},
            {"triangle_ratio", triangle_ratio},
            {"impulse", impulse},
            {"recovery", recovery},
            {"electrode_gain", electrode_gain}};
}

}  // namespace ecgtester
