// The methods that test a device with small signals, and with none.
#include <algorithm>

#include "instrument/base/error.hpp"
#include "instrument/measure/noise.hpp"
#include "instrument/measure/response.hpp"
#include "instrument/suites/method.hpp"

namespace ecgtester {
namespace {

constexpr auto sweep_text = "A sweep from 0.2 Hz to 3 kHz, of up to 0.7 mV peak";
constexpr auto analysed_sweep_text = "from 0.001 Hz to 1 MHz";

Method gain(Keys& keys, const SuiteContext& /*suite*/) {
    const double hertz = hertz_of(keys);
    return Method{"V/V",
                  fmt::format("A sine of {:g} Hz and up to 1 mV peak", hertz),
                  {reference_cost(), {hertz == reference_hertz ? 0 : transfer_seconds(hertz)}},
                  [=](Examination& e) { return gain_reading(e.subject.gain(hertz), e.subject.board().calibration()); }}
        .or_small_signal(fmt::format("at {:g} Hz", hertz), [=](SmallSignal& design) { return design.gain(hertz); });
}

Method polarity(Keys& /*keys*/, const SuiteContext& /*suite*/) {
    return Method{"",
                  "Three pulses of 30 ms and up to 1 mV",
                  {reference_cost()},
                  [](Examination& e) { return Reading{static_cast<double>(e.subject.alignment().sign)}; }}
        .or_small_signal("of the response to an R wave", &SmallSignal::polarity);
}

Method delay(Keys& /*keys*/, const SuiteContext& /*suite*/) {
    return {"s", "Three pulses of 30 ms and up to 1 mV", {reference_cost()}, [](Examination& e) {
                return e.subject.delay();
            }};
}

Method output_level(Keys& /*keys*/, const SuiteContext& /*suite*/) {
    return {"V", "A sine of 10 Hz and up to 1 mV peak", {reference_cost()}, [](Examination& e) {
                const Calibration& calibration = e.subject.board().calibration();
                const Moments& output = e.subject.reference().output;
                // The sine leaves a little of its start behind a slow high-pass.
                constexpr double left_behind = 0.01;
                return Reading{output.mean(), left_behind * output.span() + e.subject.reference().readout.resolution}
                    .scaled(1, calibration.level_tolerance());
            }};
}

Method response(Keys& keys, const SuiteContext& suite) {
    const auto hertz = keys.number("hertz", min_measured_hertz, max_measured_hertz);
    const auto from = keys.number("from", min_measured_hertz, max_measured_hertz);
    const auto to = keys.number("to", from.value_or(min_measured_hertz), max_measured_hertz);
    if (from.has_value() != to.has_value() || (hertz && from))
        throw Error(Fault::bad_format, "it takes either hertz, or both from and to");
    const double single = hertz.value_or(reference_hertz);
    const Band band{from.value_or(single), to.value_or(single), hertz_of(keys, "against")};
    const auto margin = [limits = suite.limits](double share) { return limits.margin(100 * share) / 100; };
    return Method{"%", fmt::format("{}, against {:g} Hz", sweep_text, band.against), sweep_costs(),
                  [=](Examination& e) { return measure_worst_response(e.subject, band, margin).scaled(100); },
                  [band](const Bench& bench) {
                      bench.require_rate(std::max(band.to, band.against));
                      bench.require_band(std::max(band.to, band.against));
                  }}
        .or_small_signal(fmt::format("against {:g} Hz", band.against),
                         [=](SmallSignal& design) { return design.worst_response(band, margin).scaled(100); });
}

Method low_corner(Keys& /*keys*/, const SuiteContext& /*suite*/) {
    return Method{"Hz", sweep_text, sweep_costs(), [](Examination& e) { return measure_low_corner(e.subject); }}
        .or_small_signal(analysed_sweep_text, &SmallSignal::low_corner);
}

Method high_corner(Keys& /*keys*/, const SuiteContext& /*suite*/) {
    return Method{"Hz", sweep_text, sweep_costs(), [](Examination& e) { return measure_high_corner(e.subject); }}
        .or_small_signal(analysed_sweep_text, &SmallSignal::high_corner);
}

Method noise(Keys& keys, const SuiteContext& /*suite*/) {
    enum Statistic { peak_to_peak, rms, output_rms };
    const auto statistic = static_cast<Statistic>(keys.choice("statistic", {"peak_to_peak", "rms", "output_rms"}));
    const double windows = std::floor(keys.number("windows", 1, 100).value_or(1));
    const double may_exceed = std::floor(keys.number("may_exceed", 0, windows - 1).value_or(windows / 10));
    const bool skin = keys.flag("skin");
    const std::string with_skin = skin ? ", " + network_text(standard_skin) + " in each electrode" : "";
    const auto analyse = [=](SmallSignal& design) {
        if (statistic == peak_to_peak) return design.peak_to_peak_noise(skin, (windows - may_exceed) / (windows + 1));
        return design.rms_noise(skin).scaled(statistic == output_rms ? std::abs(design.reference().gain) : 1);
    };
    return Method{
        "V",
        fmt::format("{:g} \u00D7 10 s of silence{}", windows, with_skin),
        {reference_cost(), {5 + windows * noise_window_seconds}},
        [=](Examination& e) {
            if (skin) e.subject.board().require_electrodes();
            Setup setup = e.subject.board().quiet_setup();
            for (Electrode& electrode : setup.stimulus.electrodes) {
                if (skin) standard_skin.put_in(electrode);
            }
            const Reference reference = skin ? e.subject.reference_with(setup) : e.subject.reference();
            std::vector<Reading> readings;
            for (const Noise& window : measure_noise(e.subject, reference, setup, static_cast<std::size_t>(windows)))
                readings.push_back(statistic == peak_to_peak ? window.peak_to_peak : window.rms);
            std::ranges::sort(readings, std::greater{}, &Reading::value);
            return readings[static_cast<std::size_t>(may_exceed)].scaled(statistic == output_rms ? reference.gain()
                                                                                                 : 1);
        }}
        .or_small_signal("of the noise from 0.1 to 1000 Hz" + with_skin, analyse);
}

Method drift(Keys& keys, const SuiteContext& /*suite*/) {
    const bool total = keys.choice("statistic", {"slope", "total"}) == 1;
    return {total ? "V" : "V/s",
            fmt::format("{:g} s of silence", drift_seconds),
            {reference_cost(), {drift_seconds, "drift"}},
            [=](Examination& e) { return total ? e.drift().total : e.drift().slope; }};
}

Method sample_rate(Keys& /*keys*/, const SuiteContext& /*suite*/) {
    return {"Hz", "Two chirps, on the board's clock", {{6}}, [](Examination& e) { return e.subject.sample_rate(); }};
}

Method resolution(Keys& /*keys*/, const SuiteContext& /*suite*/) {
    return {"V", "A sine of 10 Hz and up to 1 mV peak", {reference_cost()}, [](Examination& e) {
                const Reference& reference = e.subject.reference();
                return referred_to_input({reference.readout.resolution}, reference.point,
                                         e.subject.board().calibration());
            }};
}

}  // namespace

MethodTable response_methods() {
    return {{"gain", gain},
            {"polarity", polarity},
            {"delay", delay},
            {"output_level", output_level},
            {"response", response},
            {"low_corner", low_corner},
            {"high_corner", high_corner},
            {"noise", noise},
            {"drift", drift},
            {"sample_rate", sample_rate},
            {"resolution", resolution}};
}

}  // namespace ecgtester
