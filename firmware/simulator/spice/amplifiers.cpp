#include "firmware/simulator/spice/amplifiers.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/syntax.hpp"

namespace ecgtester::simulator::spice {
namespace {

using circuit::Flaw;
using circuit::Stage;

constexpr double signal_hertz = 10;
/// Far below the slowest high-pass of an ECG amplifier.
constexpr double steady_hertz = 1e-5;
/// No amplifier works on less.
constexpr double least_supply_volts = 0.8;
/// An output with less headroom cannot follow even the amplifier's own offset and hum.
constexpr double least_headroom = 0.03;
/// Inputs need this much room for the electrodes' own voltages and the hum on the body.
constexpr double least_input_room = 0.1;
/// An amplifier whose feedback works keeps its inputs closer together than this.
constexpr double most_offset_volts = 5e-3;
/// Less than this share of a signal is only a leak through a bias resistor or a supply.
constexpr double least_influence = 1e-3;

std::optional<double> volts_at(const Table& operating_point, const std::string& node) {
    if (node.empty() || (node != "0" && !operating_point.find(node))) return std::nullopt;
    return operating_point.value(node).real();
}

std::string millivolts_or_volts(double volts) {
    return std::abs(volts) < 1 ? fmt::format("{:.0f} mV", 1e3 * volts + 0.0) : fmt::format("{:.2f} V", volts);
}

std::optional<std::string> wrong_supplies(const Stage& stage) {
    if (!stage.positive_supply || !stage.negative_supply) return std::nullopt;
    const double across = *stage.positive_supply - *stage.negative_supply;
    if (across >= least_supply_volts) return std::nullopt;
    return fmt::format("{} {}: its positive supply pin is at {:.2f} V, and its negative one at {:.2f} V.", stage.name,
                       across < -least_supply_volts ? "has its supplies reversed" : "has no power",
                       *stage.positive_supply, *stage.negative_supply);
}

std::optional<std::string> supply_beyond_rating(const Stage& stage, const Netlist::Amplifier& amplifier) {
    constexpr double allowance = 1.05;  // The catalogue has the range for operation, and the part stands a little more.
    if (!stage.positive_supply || !stage.negative_supply || wrong_supplies(stage)) return std::nullopt;
    const double across = *stage.positive_supply - *stage.negative_supply;
    const bool is_low = allowance * across < amplifier.least_volts;
    const double most = amplifier.most_volts.value_or(across);
    if (!is_low && across <= allowance * most) return std::nullopt;
    return fmt::format("{} has {:.3g} V between its supplies, and by the catalogue the {} {} {:.3g} V.", stage.name,
                       across, stage.model, is_low ? "needs at least" : "takes at most",
                       is_low ? amplifier.least_volts : most);
}

/// How far one of its inputs is within the range that the catalogue gives: negative outside it, and nothing if unknown.
std::optional<double> input_room(const Netlist::Amplifier& amplifier, const std::string& pin,
                                 const Table& operating_point) {
    const std::optional<double> bottom = volts_at(operating_point, amplifier.negative_supply);
    const std::optional<double> top = volts_at(operating_point, amplifier.positive_supply);
    const std::optional<double> volts = volts_at(operating_point, pin);
    if (!amplifier.input_reach || !bottom || !top || !volts) return std::nullopt;
    return std::min(*volts - *bottom - amplifier.input_reach->above_negative,
                    *top - amplifier.input_reach->below_positive - *volts);
}

/// Whether both its inputs are within the range that the catalogue gives, or that is unknown.
bool has_inputs_in_range(const Netlist::Amplifier& amplifier, const Table& operating_point) {
    return std::ranges::all_of(std::array{amplifier.non_inverting, amplifier.inverting}, [&](const std::string& pin) {
        return input_room(amplifier, pin, operating_point).value_or(0) >= 0;
    });
}

/// An input that is out of range with no signal is a wiring error, and sets no limit here.
std::optional<double> peak_within_input_range(const Netlist::Amplifier& amplifier, const Table& operating_point,
                                              const Table& signal) {
    std::optional<double> least;
    for (const std::string& pin : {amplifier.non_inverting, amplifier.inverting}) {
        const double room = input_room(amplifier, pin, operating_point).value_or(0);
        const double gain = room > 0 ? std::abs(signal.value(pin)) : 0;
        if (gain >= circuit::least_gain) least = std::min(least.value_or(HUGE_VAL), room / gain);
    }
    return least;
}

/// A source holds its volts whatever it must give, so a short across it changes nothing else in the simulation.
std::vector<Flaw> shorted_supplies(const Netlist& netlist, const Table& operating_point) {
    constexpr double most_supply_amperes = 1;  // A front end takes milliamperes, and a whole board far less than this.
    const auto is_a_supply = [&](std::string_view node) {
        return node != "0" && std::ranges::any_of(netlist.amplifiers, [&](const Netlist::Amplifier& amplifier) {
                   return amplifier.positive_supply == node || amplifier.negative_supply == node;
               });
    };
    std::vector<Flaw> found;
    for (const Netlist::Card& card : netlist.cards) {
        if (!card.text.starts_with('v')) continue;
        std::string_view words = card.text;
        const std::string current = fmt::format("{}#branch", take_word(words));
        const std::string_view plus = take_word(words);
        const std::string_view node = is_a_supply(plus) ? plus : take_word(words);
        if (!is_a_supply(node) || !operating_point.find(current)) continue;
        if (const double amperes = std::abs(operating_point.value(current)); amperes > most_supply_amperes) {
            found.push_back({Flaw::Kind::wiring,
                             fmt::format("The supply {} is shorted: it gives {:.1f} A with no signal. Check the parts "
                                         "on that node for a wrong value, a wrong connection or a reversed diode.",
                                         netlist::upper_case(node), amperes)});
        }
    }
    return found;
}

class RestChecker {
public:
    RestChecker(ProbedCircuit& probed, const std::vector<Stage>& stages)
        : probed_(probed),
          amplifiers_(probed.netlist().amplifiers),
          stages_(stages),
          operating_point_(probed.operating_point(usual_patient)) {}

    std::vector<Flaw> flaws() {
        std::vector<Flaw> found;
        for (std::size_t i = 0; i < stages_.size(); ++i) {
            if (const auto text = supply_beyond_rating(stages_[i], amplifiers_[i]))
                found.push_back({Flaw::Kind::wiring, *text});
            if (const auto text = wrong_supplies(stages_[i])) {
                found.push_back({Flaw::Kind::wiring, *text});
            } else if (is_saturated(i) && is_latched(i) && paths_.matters(i)) {
                found.insert(found.begin(), {Flaw::Kind::latch, latch_text(i)});
            } else if (const auto inputs = inputs_at_a_rail(i);
                       inputs && paths_.matters(i) && !is_driven_to_a_rail(i)) {
                found.push_back({Flaw::Kind::wiring, *inputs});
            } else if (is_saturated(i) && paths_.matters(i) && !is_driven_to_a_rail(i)) {
                found.push_back({Flaw::Kind::wiring, saturation_text(i)});
            }
        }
        std::ranges::move(shorted_supplies(probed_.netlist(), operating_point_), std::back_inserter(found));
        return found;
    }

private:
    [[nodiscard]] double input_difference(std::size_t i) const {
        return volts_at(operating_point_, amplifiers_[i].non_inverting).value_or(0) -
               volts_at(operating_point_, amplifiers_[i].inverting).value_or(0);
    }

    /// A maker's model may swing further than its data sheet promises, so then its inputs must show it too.
    [[nodiscard]] bool is_saturated(std::size_t i) const {
        const Stage& stage = stages_[i];
        if (!rests_on_a_rail(stage) || wrong_supplies(stage)) return false;
        const double to_supply =
            std::min(*stage.positive_supply - *stage.output, *stage.output - *stage.negative_supply);
        return to_supply < 2 * least_headroom || std::abs(input_difference(i)) > most_offset_volts;
    }

    /// A saturated amplifier has no gain, so what comes back to its inputs is its feedback.
    bool is_latched(std::size_t i) {
        const Influence steady{probed_, i, steady_hertz};
        return (steady.at(amplifiers_[i].non_inverting) - steady.at(amplifiers_[i].inverting)).real() > least_influence;
    }

    /// Then the amplifier before it is the one to name.
    bool is_driven_to_a_rail(std::size_t i) {
        for (std::size_t other = 0; other < stages_.size(); ++other) {
            if (other == i || !is_saturated(other)) continue;
            const bool is_coupled = Influence{probed_, other, steady_hertz}.reaches(amplifiers_[i]);
            if (is_coupled && (!paths_.drives(i, other) || is_latched(other))) return true;
        }
        return false;
    }

    [[nodiscard]] std::optional<std::string> inputs_at_a_rail(std::size_t i) const {
        const Stage& stage = stages_[i];
        if (!stage.inputs || !stage.positive_supply || !stage.negative_supply) return std::nullopt;
        const double above = *stage.inputs - *stage.negative_supply;
        const double below = *stage.positive_supply - *stage.inputs;
        const auto reach = amplifiers_[i].input_reach.value_or(Netlist::Amplifier::Reach{});
        const bool is_low = above < below;
        const double room = is_low ? above : below;
        const double needed = std::max(least_input_room, is_low ? reach.above_negative : reach.below_positive);
        if (room >= needed) return std::nullopt;
        if (room < -least_input_room) {
            return fmt::format(
                "The inputs of {} rest at {:.2f} V, outside its supplies of {:.2f} to {:.2f} V. Check that its supply "
                "pins are connected, and bias its inputs, or the body, between them.",
                stage.name, *stage.inputs, *stage.negative_supply, *stage.positive_supply);
        }
        return fmt::format(
            "The inputs of {} rest {} {} its {} rail, and need at least {} of room. Bias them, or the body, nearer to "
            "the middle of the supply.",
            stage.name, millivolts_or_volts(std::abs(room)), is_low == (room >= 0) ? "above" : "below",
            is_low ? "negative" : "positive", millivolts_or_volts(needed));
    }

    [[nodiscard]] std::string latch_text(std::size_t i) const {
        return fmt::format(
            "{} latches: its feedback is positive, and its output stays on a rail, at {:.2f} V. Check that its inputs "
            "are not swapped, and the sign and the gain of its loop.",
            stages_[i].name, stages_[i].output.value_or(0));
    }

    [[nodiscard]] std::string saturation_text(std::size_t i) const {
        return fmt::format(
            "{} is saturated with no signal: its output rests on a rail, at {:.2f} V, with {} between its "
            "inputs. Check its reference, its feedback, and its gain for DC.",
            stages_[i].name, stages_[i].output.value_or(0), millivolts_or_volts(input_difference(i)));
    }

    ProbedCircuit& probed_;
    const std::vector<Netlist::Amplifier>& amplifiers_;
    const std::vector<Stage>& stages_;
    Table operating_point_;
    SignalPaths paths_{probed_};
};

}  // namespace

Influence::Influence(ProbedCircuit& probed, std::size_t amplifier, double hertz, const circuit::Hookup& hookup) {
    const std::string& output = probed.netlist().amplifiers.at(amplifier).output;
    if (output.empty() || output == "0") return;
    table_ = probed.ac(hookup, {{push_source(amplifier)}}, {hertz});
    own_ = table_.value(output);
}

std::complex<double> Influence::at(const std::string& node) const {
    return own_ != 0.0 && table_.find(node) ? table_.value(node) / own_ : 0;
}

bool Influence::reaches(const Netlist::Amplifier& amplifier) const {
    return std::abs(at(amplifier.non_inverting)) + std::abs(at(amplifier.inverting)) > least_influence;
}

bool SignalPaths::drives(std::size_t from, std::size_t to) {
    return influence_of(from).reaches(probed_.netlist().amplifiers.at(to));
}

bool SignalPaths::matters(std::size_t amplifier) {
    std::vector<std::size_t> reached{amplifier};
    for (std::size_t next = 0; next < reached.size(); ++next) {
        const std::size_t from = reached[next];
        for (const std::string_view node : {sampled_node, body_node}) {
            if (std::abs(influence_of(from).at(std::string{node})) > least_influence) return true;
        }
        for (std::size_t to = 0; to < probed_.netlist().amplifiers.size(); ++to) {
            if (std::ranges::count(reached, to) == 0 && drives(from, to)) reached.push_back(to);
        }
    }
    return false;
}

const Influence& SignalPaths::influence_of(std::size_t amplifier) {
    return influences_.try_emplace(amplifier, probed_, amplifier, signal_hertz).first->second;
}

std::vector<Stage> stages_of(ProbedCircuit& probed) {
    if (probed.netlist().amplifiers.empty()) return {};
    const Table operating_point = probed.operating_point(usual_patient);
    const Table steady = probed.ac(usual_patient, {{std::string{probe_source}}}, {steady_hertz});
    const Table signal = probed.ac({}, {{std::string{probe_source}}}, {signal_hertz});
    std::vector<Stage> stages;
    for (const Netlist::Amplifier& amplifier : probed.netlist().amplifiers) {
        const auto volts = [&](const std::string& node) { return volts_at(operating_point, node); };
        Stage& stage = stages.emplace_back(Stage{.name = amplifier.name,
                                                 .model = amplifier.model,
                                                 .stand_in = amplifier.stand_in,
                                                 .output = volts(amplifier.output),
                                                 .negative_supply = volts(amplifier.negative_supply),
                                                 .positive_supply = volts(amplifier.positive_supply)});
        const std::optional<double> non_inverting = volts(amplifier.non_inverting);
        const std::optional<double> inverting = volts(amplifier.inverting);
        if (non_inverting && inverting) stage.inputs = std::midpoint(*non_inverting, *inverting);
        stage.peak_within_input_range = peak_within_input_range(amplifier, operating_point, signal);
        if (!stage.output) continue;
        stage.gain = std::abs(signal.value(amplifier.output));
        stage.dc_gain = std::abs(steady.value(amplifier.output));
        if (!stage.negative_supply || !stage.positive_supply) continue;
        const auto reach = amplifier.output_reach.value_or(Netlist::Amplifier::Reach{});
        stage.headroom = std::max(0.0, std::min(*stage.output - *stage.negative_supply - reach.above_negative,
                                                *stage.positive_supply - reach.below_positive - *stage.output));
    }
    return stages;
}

bool rests_on_a_rail(const Stage& stage) { return stage.headroom && *stage.headroom <= least_headroom; }

std::string first_out_of_range(ProbedCircuit& probed, double offset) {
    const std::vector<Netlist::Amplifier>& amplifiers = probed.netlist().amplifiers;
    if (std::ranges::none_of(amplifiers, [](const auto& each) { return each.input_reach.has_value(); })) return "";
    const Table on_offset = probed.operating_point({.offset = offset});
    SignalPaths paths{probed};
    for (std::size_t i = 0; i < amplifiers.size(); ++i) {
        if (!has_inputs_in_range(amplifiers[i], on_offset) &&
            has_inputs_in_range(amplifiers[i], probed.operating_point({})) && paths.matters(i))
            return amplifiers[i].name;
    }
    return "";
}

std::vector<Flaw> flaws_at_rest(ProbedCircuit& probed, const std::vector<Stage>& stages) {
    return stages.empty() ? std::vector<Flaw>{} : RestChecker{probed, stages}.flaws();
}

}  // namespace ecgtester::simulator::spice
