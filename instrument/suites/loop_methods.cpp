// The methods that read the quick loop. Its frequencies are fixed, so they have next to no keys.
#include <fmt/ranges.h>

#include "instrument/analysis/timing/alignment.hpp"
#include "instrument/measure/design/ranges.hpp"
#include "instrument/suites/method.hpp"

namespace ecgtester {
namespace {

Method from_loop(std::string unit, std::string_view part, std::function<Reading(const QuickLook&)> read) {
    return {std::move(unit),
            fmt::format("Loop {}: {}", quick_loop::version, part),
            {{quick_loop::seconds + max_latency, "loop"}},
            [read = std::move(read)](Examination& e) {
                const QuickLook& look = e.quick_look();
                Reading reading = read(look);
                if (look.scale() != 1) {
                    reading.note +=
                        fmt::format("{}the device clips the loop, which was played again at {:.2g} of its level",
                                    reading.note.empty() ? "" : "; ", look.scale());
                }
                return reading;
            }};
}

/// What is less precise than it should be is given as a bound, on the side that decides the test if one does.
Method from_estimate(std::string unit, std::string_view part, const std::function<Estimate(const QuickLook&)>& estimate,
                     const SuiteContext& suite) {
    return from_loop(std::move(unit), part, [estimate, limits = suite.limits](const QuickLook& look) {
        const auto [reading, precise, known_least] = estimate(look);
        if (precise) return reading;
        const double least = std::max(known_least, reading.value - bound_allowance * reading.uncertainty);
        const double most = reading.value + bound_allowance * reading.uncertainty;
        const bool low_is_failed = limits.min && most < *limits.min;
        const bool low_is_passed = !limits.min && most <= limits.max;
        if (low_is_failed || low_is_passed) return Reading::at_most(most);
        const bool only_a_value_passes = limits.min && limits.max && least >= limits.min && most <= limits.max;
        return only_a_value_passes ? reading : Reading::at_least(least);
    });
}

Method loop_gain(Keys& /*keys*/, const SuiteContext& suite) {
    constexpr auto part = "a sine of 10 Hz and 0.6 mV peak";
    if (!suite.digital || suite.digital->in_volts) return from_estimate("V/V", part, &QuickLook::gain, suite);
    const auto with_size_of_a_count = [](const QuickLook& look) {
        Estimate gain = look.gain();
        const double volts = 1 / gain.reading.value;
        gain.reading.note = "a count is " + reading_digits({volts, gain.reading.uncertainty * volts * volts}, "V");
        return gain;
    };
    return from_estimate("counts/V", part, with_size_of_a_count, suite);
}

Reading integrity(const QuickLook& look, bool allows_gaps) {
    const std::vector<Finding>& findings = look.capture().damage.findings;
    const auto wrong = std::ranges::count_if(findings, [&](const Finding& finding) {
        return finding.has_wrong_samples() && !(allows_gaps && finding.is_shown_gap);
    });
    if (wrong == 0) look.require_played({0, quick_loop::seconds});
    if (wrong == 0 && look.capture().explanation->fit().clips_usual_level)
        throw Unmeasurable("the device clips too much of the loop for its samples to be checked");
    std::vector<std::string> notes;
    if (wrong > 0) notes.emplace_back("the findings say where, and what is wrong");
    const Damage& damage = look.capture().damage;
    constexpr double usual_spare_seconds = 3;
    if (const double rest = damage.recorded_seconds - damage.examined.length(); rest > usual_spare_seconds)
        notes.push_back(
            fmt::format("{:.0f} s of the recording do not show the loop and were NOT checked; if it was playing before "
                        "{:.0f} s or after {:.0f} s, the device failed there",
                        rest, damage.examined.from, damage.examined.to));
    return {static_cast<double>(wrong), 0, Reading::Kind::measured, fmt::to_string(fmt::join(notes, "; "))};
}

/// The loop's source holds the body stiffly, so a right-leg drive cannot help. A simulated netlist that fails for that
/// reason is given what the board's source of mains would show.
Method loop_cmrr(Keys& keys, const SuiteContext& suite) {
    const bool at_mains = keys.flag("mains");
    Method method = at_mains ? from_loop("dB", "common mode of 50 and 60 Hz and 0.5 V peak", &QuickLook::mains_cmrr)
                             : from_loop("dB", "common mode of 10 Hz and 0.5 V peak", &QuickLook::cmrr);
    if (at_mains) method.mains_hertz = quick_loop::mains.front().common_mode_hertz;
    const double hertz = at_mains ? quick_loop::mains.back().common_mode_hertz : reference_hertz;
    method.measure = [hertz, limits = suite.limits, from_loop = method.measure](Examination& e) {
        Reading stiff = from_loop(e);
        const bool may_be_driven =
            e.design && e.design->analyser().has_right_leg() && e.subject.board().calibration().has_mains_source();
        if (!may_be_driven || limits.margin(stiff.value) >= 0) return stiff;
        Reading driven = e.design->cmrr({hertz});
        driven.note = fmt::format(
            "by small-signal analysis at {:g} Hz, from a source behind 200 pF with the right leg "
            "connected; the loop's stiff source gives {}",
            hertz, reading_digits(stiff, "dB"));
        return driven;
    };
    return std::move(method).or_small_signal(
        "", [hertz](SmallSignal& design) { return design.cmrr({.hertz = hertz, .stiff = true}); });
}

Method loop_input_range(Keys& /*keys*/, const SuiteContext& /*suite*/) {
    Method method = from_loop("V", "a sine of 10 Hz and 1.5 mV peak", &QuickLook::input_range);
    method.analysis = {"Transient analysis of a sine of 10 Hz that grows until it clips", input_range,
                       stage_limit_by(&circuit::Stage::gain)};
    return method;
}

constexpr auto loop_markers = "the markers, on the board's clock";
constexpr auto loop_sweep = "a sweep from 0.2 Hz to 3 kHz, of 0.6 mV peak";

}  // namespace

MethodTable fault_methods() {
    return {{"integrity",
             [](Keys& keys, const SuiteContext&) {
                 return from_loop("", "all of it, against a linear model",
                                  [allows_gaps = keys.flag("allow_gaps")](const QuickLook& look) {
                                      return integrity(look, allows_gaps);
                                  });
             }},
            {"input_range", loop_input_range}};
}

MethodTable loop_methods() {
    return {{"sample_rate",
             [](Keys&, const SuiteContext&) {
                 return from_loop("Hz", loop_markers, [](const QuickLook& look) { return look.sample_rate(); });
             }},
            {"lost_samples",
             [](Keys&, const SuiteContext&) {
                 return from_loop("", loop_markers,
                                  [](const QuickLook& look) { return look.capture().damage.lost_samples(); });
             }},
            {"gain", loop_gain},
            {"polarity",
             [](Keys&, const SuiteContext&) {
                 return from_loop("", loop_sweep, [](const QuickLook& look) {
                     return Reading{static_cast<double>(look.alignment().sign)};
                 });
             }},
            {"low_corner",
             [](Keys&, const SuiteContext& suite) {
                 return from_estimate("Hz", loop_sweep, &QuickLook::low_corner, suite);
             }},
            {"high_corner",
             [](Keys&, const SuiteContext& suite) {
                 return from_estimate("Hz", loop_sweep, &QuickLook::high_corner, suite);
             }},
            {"noise", [](Keys&, const SuiteContext&) { return from_loop("V", "the silence", &QuickLook::noise); }},
            {"cmrr", loop_cmrr},
            {"input_impedance",
             [](Keys&, const SuiteContext&) {
                 return from_loop("Ohm", "common mode of 10 Hz, with 4 and 12 k\u03A9 in one electrode",
                                  &QuickLook::input_impedance);
             }},
            {"impedance_loss", [](Keys&, const SuiteContext&) {
                 return from_loop("%",
                                  "a sine of 10 Hz behind 62 k\u03A9, worked out for " + network_text(standard_source),
                                  &QuickLook::lead_loss);
             }}};
}

}  // namespace ecgtester
