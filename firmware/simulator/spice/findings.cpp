#include "firmware/simulator/spice/findings.hpp"

#include <algorithm>

#include "firmware/simulator/converters.hpp"
#include "firmware/simulator/spice/amplifiers.hpp"
#include "firmware/simulator/spice/clocks.hpp"
#include "firmware/simulator/spice/netlist_analyser.hpp"
#include "firmware/simulator/spice/stability.hpp"
#include "firmware/simulator/spice/survey.hpp"

namespace ecgtester::simulator::spice {
namespace {

/// Fills in how `patient` rests, too.
circuit::Review review_of(Survey& survey, Patient& patient, const std::stop_token& stop) {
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
        if (auto flaw = review.is_unstable() ? std::nullopt : find_instability(probed))
            review.flaws.insert(review.flaws.begin(), std::move(*flaw));
    } catch (const Unsolved& reason) {
        review.unchecked = reason.what();
    }
    // A mistake in the drawing is the likely cause of a saturated stage, so it comes before that.
    auto place = review.flaws.begin() + (review.is_unstable() ? 1 : 0);
    for (const std::string& text : patient.netlist->wiring_errors)
        place = std::next(review.flaws.insert(place, {circuit::Flaw::Kind::wiring, text}));
    return review;
}

}  // namespace

Findings examine(const World& world, const std::stop_token& stop) {
    Patient patient{std::make_shared<const Netlist>(with_time_stopped(*world.device.netlist)), 0, {}};
    Findings findings;
    findings.notes = patient.netlist->notes;
    Survey on_patient{world.device.netlist, patient_network(), Survey::Purpose::examining};
    findings.review = review_of(on_patient, patient, stop);
    findings.analyser = std::bind_front(netlist_analyser, patient, findings.review);
    for (const circuit::Flaw& flaw : findings.review.flaws) findings.warnings.push_back(flaw.text);
    const Parts& parts = world.parts;
    Survey on_board{world.device.netlist, Converters{world}.network(), Survey::Purpose::examining};
    // A board that floats holds the design as a patient does.
    (parts.floating ? on_patient : on_board)
        .examine(parts.adc_bottom, parts.adc_bottom + parts.adc_reference, findings, stop);
    return findings;
}

}  // namespace ecgtester::simulator::spice
