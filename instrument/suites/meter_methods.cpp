// The methods that grade a device's own beat detector and heart-rate meter.
#include <array>

#include "instrument/base/error.hpp"
#include "instrument/suites/method.hpp"

namespace ecgtester {
namespace {

double heart_rate_of(Keys& keys, const std::string& key, double otherwise) {
    return keys.number(key, 10, 360).value_or(otherwise);
}

std::string beats_text(const MeterSignal& signal) {
    const auto triangles = [&](double height) {
        return fmt::format("Triangles of {:g} mV and {:g} ms at {:g} bpm", height * 1e3, signal.qrs_seconds * 1e3,
                           signal.beats_per_minute);
    };
    if (signal.earlier_height == 0) return triangles(signal.height);
    return triangles(signal.earlier_height) +
           (signal.height == 0 ? ", which then stop" : fmt::format(", and then of {:g} mV", signal.height * 1e3));
}

Cost meter_cost(const MeterSignal& signal) {
    return {signal.seconds(),
            signal == MeterSignal{.beats_per_minute = signal.beats_per_minute} ? beats_text(signal) : ""};
}

Method displayed_rate(Keys& keys, const SuiteContext& suite) {
    MeterSignal signal{.beats_per_minute = heart_rate_of(keys, "rate", MeterSignal{}.beats_per_minute)};
    keys.read("earlier_amplitude", signal.earlier_height, 1e-6, 1);
    keys.read("amplitude", signal.height, signal.earlier_height > 0 ? 0 : 1e-6, 1);
    keys.read("width", signal.qrs_seconds, 0.005, 30 / signal.beats_per_minute);
    signal.qrs_seconds = std::min(signal.qrs_seconds, 30 / signal.beats_per_minute);
    keys.read("sine", signal.sine_peak, 0, 1);
    keys.read("sine_hertz", signal.sine_hertz, 0.02, 400);
    if ((signal.sine_peak > 0) != (signal.sine_hertz > 0))
        throw Error(Fault::bad_format, "sine and sine_hertz go together");
    const std::string sine =
        fmt::format(", on a sine of {:g} Hz and {:g} mV peak", signal.sine_hertz, signal.sine_peak * 1e3);
    return {"bpm",
            beats_text(signal) + (signal.sine_peak > 0 ? sine : ""),
            {meter_cost({}), meter_cost(signal)},
            [=, limits = suite.limits](Examination& e) {
                const auto [lowest, highest] = e.meter.shown(signal);
                return limits.margin(lowest.value) < limits.margin(highest.value) ? lowest : highest;
            },
            [=](const Bench& bench) { require_reach(bench, signal); }};
}

Method rate_response(Keys& keys, const SuiteContext& /*suite*/) {
    const double from = heart_rate_of(keys, "from", 80);
    const double to = heart_rate_of(keys, "to", 120);
    if (from == to) throw Error(Fault::bad_format, "from and to must be two rates");
    return {"s",
            fmt::format("{}, and then at {:g} bpm", beats_text({from}), to),
            {meter_cost({}), {rate_step_seconds}},
            [=](Examination& e) { return e.meter.response_time(from, to); },
            [](const Bench& bench) { require_reach(bench, MeterSignal{}); }};
}

Method tall_t(Keys& keys, const SuiteContext& /*suite*/) {
    const double highest = keys.number("up_to", t_wave_step_volts, 5e-3).value_or(1.6e-3);
    const std::string text = fmt::format("{}, with T waves of 180 ms that grow by {:g} mV to {:g} mV", beats_text({}),
                                         t_wave_step_volts * 1e3, highest * 1e3);
    return {"V",
            text,
            {meter_cost({}), meter_cost(faster_signal), {highest / t_wave_step_volts * t_wave_step_seconds, text}},
            [=](Examination& e) { return e.meter.tallest_t_wave(highest); },
            [=](const Bench& bench) {
                require_reach(bench, MeterSignal{});
                bench.require_differential(0, highest);
            }};
}

/// By how much the pulses change what the meter shows, so that a meter which is merely inaccurate does not fail here.
Method pacer_rejection(Keys& keys, const SuiteContext& suite) {
    const std::size_t beats = keys.choice("beats", {"none", "paced", "unrelated"});
    constexpr double unrelated_rate = 30;
    const MeterSignal plain =
        std::array{MeterSignal{.height = 0}, MeterSignal{}, MeterSignal{.beats_per_minute = unrelated_rate}}.at(beats);
    MeterSignal paced = plain;
    paced.pacer = plain == MeterSignal{} ? PacerMode::ventricular : PacerMode::asynchronous;
    paced.pacer_height = keys.number("amplitude", 1e-6, 10).value_or(2e-3);
    paced.pacer_seconds = keys.number("width", 0.1e-3, 2e-3).value_or(2e-3);
    constexpr std::array settings{"with no beats", "each at the start of a beat of 1 mV",
                                  "among beats of 1 mV at 30 bpm"};
    return {"bpm",
            fmt::format("Pulses of \u00B1{:g} mV and {:g} ms, 80 a minute, {}", paced.pacer_height * 1e3,
                        paced.pacer_seconds * 1e3, settings.at(beats)),
            {meter_cost({}),
             plain.height > 0 ? meter_cost(plain) : Cost{},
             plain.height > 0 ? meter_cost(faster_signal) : Cost{},
             {2 * paced.seconds()}},
            [=, limits = suite.limits](Examination& e) {
                if (plain.height > 0) e.meter.require_following();
                const ShownRates without = plain.height > 0 ? e.meter.shown(plain) : ShownRates{};
                const auto change = [&](double volts) {
                    MeterSignal signal = paced;
                    signal.pacer_height = volts;
                    auto [lowest, highest] = e.meter.shown(signal);
                    lowest.value -= without.lowest.value;
                    highest.value -= without.highest.value;
                    return std::abs(lowest.value) > std::abs(highest.value) ? lowest : highest;
                };
                return worse_sign(paced.pacer_height, change, limits);
            },
            [=](const Bench& bench) { require_reach(bench, paced); }};
}

}  // namespace

MethodTable meter_methods() {
    return {{"displayed_rate", displayed_rate},
            {"rate_response", rate_response},
            {"tall_t", tall_t},
            {"pacer_rejection", pacer_rejection}};
}

}  // namespace ecgtester
