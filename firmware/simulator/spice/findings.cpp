#include "firmware/simulator/spice/findings.hpp"

#include <algorithm>

#include "firmware/simulator/converters.hpp"
#include "firmware/simulator/spice/amplifiers.hpp"
#include "firmware/simulator/spice/clocks.hpp"
#include "firmware/simulator/spice/ideal_sources.hpp"
#include "firmware/simulator/spice/netlist_analyser.hpp"
#include "firmware/simulator/spice/overload.hpp"
#include "firmware/simulator/spice/routing.hpp"
#include "firmware/simulator/spice/stability.hpp"
#include "firmware/simulator/spice/survey.hpp"

namespace ecgtester::simulator::spice {
namespace {

/// A maker's model may have a false second operating point, and a design whose clocks are stopped may hold any charge.
std::optional<circuit::Flaw> latch_after_overload(ProbedCircuit& probed, const circuit::Review& review,
                                                  std::vector<std::string>& notes) {
    const auto untried = [&](std::string_view reason) {
        notes.push_back(fmt::format("a latch after an overload would not show, because {}", reason));
        return std::nullopt;
    };
    if (!review.flaws.empty()) return std::nullopt;
    if (review.has_clock) return untried("the design's clock is stopped while its stability is checked");
    if (has_makers_model(probed.netlist()))
        return untried("a maker's model is not overloaded; check the design once with stand-ins as well");
    try {
        return find_latch_after_overload(probed);
    } catch (const Unsolved&) {
        return untried("ngspice cannot follow an overload of this design");
    }
}

/// Fills in how `patient` rests, too.
circuit::Review review_of(Survey& survey, Patient& patient, std::vector<std::string>& notes,
                          const std::stop_token& stop) {
    circuit::Review review{.has_clock = has_clock(survey.netlist())};
    try {
        patient.tuning = survey.at_rest(stop).tuning;
        patient.footing = survey.at_rest(stop).footing;
        const bool is_same_deck =  // It is not if a source varies in time.
            std::ranges::equal(survey.netlist().cards, patient.netlist->cards, {}, &Netlist::Card::text,
                               &Netlist::Card::text);
        ProbedCircuit probed{patient, stop, is_same_deck ? survey.hand_on_ngspice(stop) : nullptr};
        review.stages = stages_of(probed);
        review.flaws = flaws_at_rest(probed, review.stages);
        if (!review.is_unstable()) {
            std::optional<circuit::Flaw> flaw = find_instability(probed);
            if (!flaw) flaw = find_ideal_latch(patient, stop);
            if (!flaw) flaw = latch_after_overload(probed, review, notes);
            if (flaw) review.flaws.insert(review.flaws.begin(), std::move(*flaw));
        }
    } catch (const Unsolved& reason) {
        review.unchecked = reason.what();
    }
    // A mistake in the drawing is the likely cause of a saturated stage, so it comes before that.
    auto place = review.flaws.begin() + (review.is_unstable() ? 1 : 0);
    for (const std::string& text : patient.netlist->wiring_errors)
        place = std::next(review.flaws.insert(place, {circuit::Flaw::Kind::wiring, text}));
    return review;
}

/// Fills in how `patient` rests, too.
Findings examine_lead(World world, const Route& route, Patient& patient, const std::stop_token& stop) {
    world.route = route;
    const std::shared_ptr<const Netlist> netlist = along(route, world.device.netlist);
    patient = {.netlist = std::make_shared<const Netlist>(with_time_stopped(*netlist)), .taps = route.taps};
    Findings findings;
    findings.notes = patient.netlist->notes;
    Survey on_patient{netlist, patient_network(route.taps), Survey::Purpose::examining};
    findings.review = review_of(on_patient, patient, findings.notes, stop);
    for (const circuit::Flaw& flaw : findings.review.flaws) findings.warnings.push_back(flaw.text);
    const Parts& parts = world.parts;
    Survey on_board{netlist, Converters{world}.network(), Survey::Purpose::examining};
    // A board that floats holds the design as a patient does.
    (parts.floating ? on_patient : on_board)
        .examine(parts.adc_bottom, parts.adc_bottom + parts.adc_reference, findings, stop);
    return findings;
}

/// What is wrong with any one lead is wrong with the design.
void add_lead(Findings& findings, const Findings& lead, const std::string& label) {
    const auto is_flaw = [](const circuit::Review& review, const std::string& text) {
        return std::ranges::count(review.flaws, text, &circuit::Flaw::text) > 0;
    };
    for (const std::string& warning : lead.warnings) {
        if (!is_flaw(lead.review, warning)) {
            findings.warnings.push_back(fmt::format("in lead {}, {}", label, warning));
        } else if (!is_flaw(findings.review, warning)) {
            findings.warnings.push_back(warning);
        }
    }
    std::vector<circuit::Flaw>& flaws = findings.review.flaws;
    for (const circuit::Flaw& flaw : lead.review.flaws) {
        if (is_flaw(findings.review, flaw.text)) continue;
        const bool is_instability = lead.review.is_unstable() && &flaw == lead.review.flaws.data();
        flaws.insert(is_instability && !findings.review.is_unstable() ? flaws.begin() : flaws.end(), flaw);
    }
    if (findings.review.unchecked.empty()) findings.review.unchecked = lead.review.unchecked;
    if (findings.missing_noise.empty()) findings.missing_noise = lead.missing_noise;
    findings.restless = findings.restless || lead.restless;
}

/// Under another wiring the design rests as before, but its stages have other gains.
std::unique_ptr<circuit::Analyser> analyser_along(Patient patient, circuit::Review review, const Route& route,
                                                  std::stop_token stop) {
    patient.netlist = along(route, patient.netlist);
    if (std::exchange(patient.taps, route.taps) != route.taps && review.unchecked.empty()) {
        ProbedCircuit probed{patient, stop};
        review.stages = stages_of(probed);
    }
    return netlist_analyser(patient, std::move(review), std::move(stop));
}

}  // namespace

Findings examine(const World& world, const std::stop_token& stop) {
    const Device& device = world.device;
    Patient patient;
    Findings findings = examine_lead(world, route_for(device, nullptr, {}), patient, stop);
    if (!device.channels.empty()) {
        const Findings first = findings;
        findings.warnings.clear();
        findings.review.flaws.clear();
        for (const Channel& channel : device.channels) {
            Patient other;
            add_lead(findings,
                     &channel == device.channels.data()
                         ? first
                         : examine_lead(world, route_for(device, nullptr, channel.label), other, stop),
                     channel.label);
        }
    }
    findings.analyser = std::bind_front(analyser_along, patient, findings.review);
    return findings;
}

}  // namespace ecgtester::simulator::spice
