#include "firmware/simulator/spice/deck.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace ecgtester::simulator::spice {
namespace {

constexpr double least_ohms = 1;
constexpr double most_ohms = 1e15;
constexpr double keeper_hertz = 1;

double usable_ohms(double ohms) { return std::clamp(ohms, least_ohms, most_ohms); }

std::string own(std::string_view name) { return fmt::format("{}{}", Netlist::reserved_prefix, name); }

struct Wire {
    std::string terminal;
    Tap tap;
};

/// The positive terminal's is first, and the negative one's second. A single-ended device, whose negative input is its
/// ground, gets all the signal on the other.
std::vector<Wire> wires_of(const Terminals& terminals, const Network& network) {
    const double share = terminals.negative == "0" ? 1 : 0.5;
    std::vector<Wire> wires{{terminals.positive, {share, 0}}, {terminals.negative, {share - 1, 1}}};
    for (const leads::Site site : leads::all_sites) {
        const std::string& terminal = terminals.leads.electrodes[site];
        if (site == leads::Site::rl || terminal.empty()) continue;
        const auto known = std::ranges::find(wires, terminal, &Wire::terminal);
        (known == wires.end() ? wires.emplace_back() : *known) = {terminal, network.taps[site]};
    }
    return wires;
}

class NetworkCards {
public:
    NetworkCards(const Netlist& netlist, const Network& network) : terminals_(netlist.terminals), network_(network) {
        add_body();
        add_differential_source();
        const std::vector<Wire> wires = wires_of(terminals_, network);
        for (std::size_t wire = 0; wire < wires.size(); ++wire) {
            const auto& [terminal, tap] = wires[wire];
            add_electrode(wire, tap, wire < right_leg_side ? metered(wire, terminal) : terminal);
        }
        add_load_and_filter();
        if (network.probed) add_kicks(netlist.amplifiers);
    }

    [[nodiscard]] Deck deck() const { return {cards_, fmt::format("{}", fmt::join(parts_, "\n"))}; }

private:
    /// Adds a part of the kind that the letter stands for, and returns its name.
    template <class... Words>
    std::string add(char letter, const Words&... words) {
        std::string name = letter + own(std::to_string(++count_));
        cards_ += fmt::format("{} {}\n", name, fmt::join(std::array{fmt::to_string(words)...}, " "));
        return name;
    }

    void add_resistor(std::string_view from, std::string_view to, double ohms) { add('r', from, to, ohms, "noisy=0"); }

    /// Several electrodes may follow the same source.
    void vary(std::size_t source, const std::string& parameter) {
        std::string& parameters = parts_.at(source);
        parameters += parameters.empty() ? parameter : ',' + parameter;
    }

    void add_varied(std::size_t source, std::string_view from, std::string_view to, bool noisy = false) {
        vary(source, add('r', from, to, least_ohms, noisy ? "noisy=1" : "noisy=0") + " resistance");
    }

    /// Returns its node.
    std::string add_external(Source source) {
        std::string node = own(fmt::format("source{}", fmt::underlying(source)));
        cards_ += fmt::format("{}{} {} 0 external\n", source_prefix, fmt::underlying(source), node);
        return node;
    }

    /// In a probed network it puts an ammeter before a terminal. It returns the node that the electrode goes to.
    std::string metered(std::size_t side, const std::string& terminal) {
        if (!network_.probed) return terminal;
        std::string node = own(fmt::format("meter{}", side));
        cards_ += fmt::format("{} {} {} dc 0 ac 0\n", ammeter(side), node, terminal);
        return node;
    }

    // An amplifier's output is a thousand times stiffer than an electrode, and so gets that much more current.
    void add_kicks(const std::vector<Netlist::Amplifier>& amplifiers) {
        constexpr double electrode_siemens = 1e-3;
        cards_ += fmt::format("{} {} 0 dc 0 ac 0\n", kick_source, own("kick"));
        parts_[kick_volts] = fmt::format("{} dc", kick_source);
        add('g', 0, terminals_.positive, own("kick"), 0, electrode_siemens);
        add('g', 0, body_node, own("kick"), 0, electrode_siemens);
        for (std::size_t i = 0; i < amplifiers.size(); ++i) {
            if (amplifiers[i].output.empty() || amplifiers[i].output == "0") continue;
            add('g', 0, amplifiers[i].output, own("kick"), 0, 1);
            cards_ += fmt::format("{} 0 {} dc 0 ac 0\n", push_source(i), amplifiers[i].output);
        }
    }

    void add_body() {
        std::string common = add_external(common_volts);
        if (network_.probed)
            cards_ += fmt::format("{} {} {} dc 0 ac 0\n", common_probe_source, own("common"),
                                  std::exchange(common, own("common")));
        add_varied(body_ohms, common, body_node);
        if (!network_.rest) add('c', common, body_node, network_.coupling_capacitance);
        if (!drives_the_body(terminals_, network_)) {
            if (!network_.rest) add_keeper();
            return;
        }
        const std::string leg = metered(right_leg_side, terminals_.right_leg);
        const std::string skin = terminals_.has_leads() ? own("skin_of_leg") : std::string{body_node};
        if (terminals_.has_leads()) add('e', skin, body_node, own("signal"), 0, network_.taps[leads::Site::rl].share);
        cards_ += fmt::format("r{0} {1} {2} {3} noisy=0\nc{0} {1} {2} {4}\n", right_leg_parts, skin, leg,
                              network_.right_leg->resistance, network_.right_leg->capacitance);
        if (network_.probed) cards_ += fmt::format("{} 0 {} dc 0 ac 0\n", right_leg_push_source, leg);
    }

    /// A short at DC, so that bias currents cannot carry the body away, and critically damped with its capacitor.
    void add_keeper() {
        const double reactance = 1 / (2 * std::numbers::pi * keeper_hertz * network_.coupling_capacitance);
        add_varied(keeper_ohms, body_node, own("keeper"));
        add_resistor(own("keeper"), own("rest"), reactance / 2);
        add('l', own("keeper"), own("rest"), reactance / (2 * std::numbers::pi * keeper_hertz));
        parts_[rest_volts] = add('v', own("rest"), 0, "dc 0") + " dc";
    }

    void add_differential_source() {
        const std::string held = add_external(differential_volts);
        cards_ += fmt::format("{} {} {} dc 0 ac 1\n", probe_source, own("signal"), held);
    }

    // The switch is the series resistance too.
    void add_electrode(std::size_t wire, const Tap& tap, const std::string& input) {
        const std::size_t side = tap.side;
        const Network::Electrode& fixed = network_.electrodes.at(side);
        const auto node = [&](std::string_view name) { return own(name) + std::to_string(wire); };
        add('e', node("skin"), body_node, own("signal"), 0, tap.share);
        const bool blocked = fixed.blocking_capacitance > 0;
        add_varied(index_of(side, re_ohms), node("skin"), node("lead"), network_.thermal_noise);
        if (blocked) add('c', node("skin"), node("ce"), fixed.blocking_capacitance);
        add_ce(wire, side, node(blocked ? "ce" : "skin"), node("lead"));
        add_varied(index_of(side, switch_ohms), node("lead"), input);
        vary(index_of(side, amperes_let_through), add('i', 0, input, "dc 0") + " dc");
        if (!std::isfinite(fixed.shunt_resistance)) return;
        add_resistor(node("lead"), node("shunt"), fixed.shunt_resistance);
        add(blocked ? 'c' : 'v', node("shunt"), 0,
            blocked ? 2 * fixed.blocking_capacitance : network_.rest.value_or(0));
    }

    // Its current is that of a nanofarad with the same voltage, scaled. So it keeps its voltage when it changes.
    void add_ce(std::size_t wire, std::size_t side, const std::string& from, const std::string& to) {
        const std::string copy = own("copy") + std::to_string(wire);
        const std::string plate = own("plate") + std::to_string(wire);
        const std::string copier = add('e', copy, 0, from, to, 1);
        add_varied(index_of(side, ce_nanoseconds), copy, plate);
        add('c', plate, 0, "1n");
        vary(index_of(side, ce_nanofarads), add('f', to, from, copier, 1) + " gain");
        add_varied(index_of(side, leakage_ohms), from, to);
        vary(index_of(side, offset_amperes), add('i', from, to, "dc 0") + " dc");
    }

    // A buffer drives an ampere for each volt into an ohm.
    void add_load_and_filter() {
        const std::string against = terminals_.output_negative.empty() ? "0" : terminals_.output_negative;
        add_resistor(terminals_.output, against, usable_ohms(network_.load_resistance));
        if (std::isfinite(network_.filter_resistance)) {
            const std::string source = against == "0" ? terminals_.output : own("difference");
            if (against != "0") add('e', source, 0, terminals_.output, against, 1);
            add_resistor(source, sampled_node, network_.filter_resistance);
            add('c', sampled_node, 0, network_.filter_time_constant / network_.filter_resistance);
            return;
        }
        add('g', 0, sampled_node, terminals_.output, against, 1);
        add_resistor(sampled_node, "0", 1);
        add('c', sampled_node, 0, network_.filter_time_constant);
    }

    const Terminals& terminals_;
    const Network& network_;
    std::string cards_;
    std::array<std::string, Sources{}.size()> parts_;
    int count_ = 0;
};

}  // namespace

std::string ammeter(std::size_t side) { return 'v' + own(fmt::format("meter{}", side)); }

std::string push_source(std::size_t amplifier) { return 'i' + own(fmt::format("push{}", amplifier)); }

bool drives_the_body(const Terminals& terminals, const Network& network) {
    return network.right_leg && !terminals.right_leg.empty();
}

Deck deck_for(const Netlist& netlist, const Network& network, std::string_view options) {
    std::string own_cards;
    for (const Netlist::Card& card : netlist.cards) (own_cards += card.text) += '\n';
    Deck deck = NetworkCards{netlist, network}.deck();
    deck.cards = fmt::format("ecgtester\n{}{}.options {}\n.end", own_cards, deck.cards, options);
    return deck;
}

Sources sources_for(const Network& network, const Footing& footing, const Excitation& excitation) {
    constexpr double nano = 1e-9;
    Sources sources{};
    sources[common_volts] = footing.rest + excitation.common_mode;
    sources[differential_volts] = excitation.differential;
    sources[rest_volts] = footing.rest;
    sources[body_ohms] = excitation.capacitive ? most_ohms : usable_ohms(network.source_resistance);
    sources[keeper_ohms] = excitation.capacitive ? least_ohms : most_ohms;
    for (std::size_t side = 0; side < excitation.electrodes.size(); ++side) {
        const Excitation::Electrode& electrode = excitation.electrodes.at(side);
        const double swing = excitation.common_mode + excitation.differential / (side == 0 ? 2 : -2);
        const double let_through =
            network.switch_leakage + swing * network.switch_feedthrough * footing.input_conductance / 2;
        const auto set = [&](ElectrodeSource source, double value) { sources.at(index_of(side, source)) = value; };
        set(re_ohms, usable_ohms(electrode.resistance));
        set(ce_nanofarads, electrode.capacitance / nano);
        set(ce_nanoseconds, usable_ohms(electrode.capacitance * electrode.capacitor_resistance / nano));
        set(leakage_ohms, usable_ohms(electrode.leakage));
        set(offset_amperes, electrode.offset_current);
        set(switch_ohms, electrode.open ? most_ohms : usable_ohms(network.electrodes.at(side).series_resistance));
        set(amperes_let_through, electrode.open ? let_through : 0);
    }
    return sources;
}

Sources with_body_adrift(Sources sources) {
    sources[body_ohms] = sources[keeper_ohms] = most_ohms;
    return sources;
}

}  // namespace ecgtester::simulator::spice
