// The methods that only a simulated netlist can answer.
#include "instrument/measure/design/phase_margin.hpp"
#include "instrument/measure/design/ranges.hpp"
#include "instrument/measure/design/resonance.hpp"
#include "instrument/suites/method.hpp"

namespace ecgtester {
namespace {

Method of_netlist(std::string unit, CircuitAnalysis analysis) {
    Method method{std::move(unit), analysis.text, {}, [](Examination&) -> Reading {
                      throw BeyondTheBoard("needs a netlist or a drawing as the device, in the daemon's own simulator");
                  }};
    method.analysis = std::move(analysis);
    method.analysis->is_only_way = true;
    return method;
}

Reading stability(SmallSignal& design) {
    const circuit::Review& review = design.analyser().review();
    if (!review.unchecked.empty()) throw Unmeasurable("{}", review.unchecked);
    return {review.is_unstable() ? 0.0 : 1.0};
}

Reading wiring_errors(SmallSignal& design) {
    const auto count =
        std::ranges::count(design.analyser().review().flaws, circuit::Flaw::Kind::wiring, &circuit::Flaw::kind);
    return {static_cast<double>(count), 0, Reading::Kind::measured, count > 0 ? "the findings name them" : ""};
}

/// A loop that oscillates has a negative margin, which is worth knowing. One that latches has none.
Reading phase_margin(SmallSignal& design) {
    const circuit::Review& review = design.analyser().review();
    if (review.is_unstable() && review.flaws.front().kind == circuit::Flaw::Kind::latch)
        throw Defective("the design latches");
    require_steady(design.analyser());
    return right_leg_phase_margin(design.analyser());
}

/// One percent of a part may take a sharp resonance into oscillation, so a change for each percent would mislead.
double no_parts_blamed(SmallSignal& /*design*/) { throw Unmeasurable("it is far from linear in the parts' values"); }

}  // namespace

std::function<double(SmallSignal&)> stage_limit_by(double circuit::Stage::*gain) {
    return [gain](SmallSignal& design) {
        const std::optional<StageLimit> first = first_to_saturate(design.analyser().stages(), gain);
        if (!first) throw Unmeasurable("no amplifier's headroom is known");
        return first->volts;
    };
}

MethodTable design_methods() {
    return {{"stability",
             [](Keys&, const SuiteContext&) {
                 Method method =
                     of_netlist("", {"Transient analysis after a small kick, on gel and on dry electrodes", stability});
                 method.needs_stability = false;
                 return method;
             }},
            {"wiring",
             [](Keys&, const SuiteContext&) {
                 Method method =
                     of_netlist("", {"The parts' values and connections, and the operating point", wiring_errors});
                 method.needs_stability = false;
                 return method;
             }},
            {"phase_margin",
             [](Keys&, const SuiteContext&) {
                 Method method = of_netlist(
                     "\u00B0",
                     {"Small-signal analysis of the loop through the right leg and the body, with four kinds of "
                      "electrode",
                      phase_margin});
                 method.needs_stability = false;
                 return method;
             }},
            {"resonance",
             [](Keys&, const SuiteContext&) {
                 return of_netlist("", {"The poles at the peaks of the gain, from 0.001 Hz to 1 MHz",
                                        sharpest_resonance, no_parts_blamed});
             }},
            {"offset_range",
             [](Keys&, const SuiteContext&) {
                 return of_netlist("V", {"Small-signal analysis at 10 Hz, on offsets of either sign", offset_range,
                                         stage_limit_by(&circuit::Stage::dc_gain)});
             }},
            {"lead_current", [](Keys&, const SuiteContext&) {
                 return of_netlist("A", {"The operating point, on gel electrodes", &SmallSignal::lead_current});
             }}};
}

}  // namespace ecgtester
