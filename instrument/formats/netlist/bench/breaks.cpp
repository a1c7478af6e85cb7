#include "instrument/formats/netlist/bench/breaks.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/bench/flow.hpp"
#include "instrument/formats/netlist/bench/open_drives.hpp"
#include "instrument/formats/netlist/bench/supplies.hpp"
#include "instrument/formats/netlist/parts/amplifiers.hpp"

namespace ecgtester::simulator::netlist {
namespace {

class BreakFinder {
public:
    BreakFinder(const std::vector<Element>& elements, const Hints& hints, Netlist& netlist)
        : elements_(elements), hints_(hints), netlist_(netlist), terminals_(netlist.terminals), flow_(elements) {
        stiff_.insert(flow_.outputs().begin(), flow_.outputs().end());
        std::ranges::copy(terminals_.inputs(), std::inserter(inputs_, inputs_.end()));
    }

    /// A label on one pin may be a way in or out, and an end with no label is none.
    void check_loose_ends() {
        for (const auto& [part, node] : hints_.is_drawing ? hints_.loose_ends : loose_ends_of_cards()) {
            if (!node.empty() && (is_terminal(node) || flow_.fixed().contains(node))) continue;
            if (hints_.labels_of(node).empty()) {
                error(
                    fmt::format("{0} has an end that is connected to nothing; draw the wire that is missing, or "
                                "leave the part out with --remove {0}",
                                excerpt(part)));
            } else {
                add_note(netlist_.notes, fmt::format("{} is on one end of {} and on no other part, so that end is open",
                                                     shown(node), excerpt(part)));
            }
        }
    }

    void check_supply_pins() {
        for (const Nodes* pins : {&flow_.positive_supplies(), &flow_.negative_supplies()}) {
            for (const std::string& node : *pins) {
                if (!is_open_supply_pin(node, flow_, hints_)) continue;
                error(fmt::format("The {} supply pin of {} is connected to nothing; draw the wire that is missing",
                                  pins == &flow_.positive_supplies() ? "positive" : "negative",
                                  excerpt(package_of(**flow_.graph().on(node).begin(), hints_))));
            }
        }
    }

    /// The leg takes the electrodes' bias currents, or is driven. One that does neither is not there.
    void check_right_leg() {
        if (terminals_.right_leg.empty()) return;
        const auto holds = [&](const std::string& node) {
            return stiff_.contains(node) || inputs_.contains(node) || !flow_.graph().only(node, "rcl");
        };
        if (std::ranges::any_of(around(terminals_.right_leg, stiff_), holds)) return;
        error(fmt::format(
            "The right leg, {}, leads to no amplifier, supply or ground; add the connection that is missing",
            shown(terminals_.right_leg)));
    }

    /// An amplifier that has a feedback network, and only the right leg to feed, is a drive and no buffer. So the
    /// electrodes' signal must reach it. One that the signal does reach is noted as the netlist's drive.
    void check_drive() {
        if (terminals_.right_leg.empty() || flow_.fixed().contains(terminals_.right_leg)) return;
        Nodes stops = stiff_;
        stops.insert(inputs_.begin(), inputs_.end());
        const Nodes feeders = around(terminals_.right_leg, stops);
        for (const Element& element : elements_) {
            for (const AmplifierPins& unit : amplifiers_in(element)) {
                const std::string& output = element.nodes[unit.output];
                const std::string& inverting = element.nodes[unit.inverting];
                if (!feeders.contains(output) || !unit.stage.empty()) continue;
                if (has_signal(output)) {
                    netlist_.right_leg_drive = shown_name(element, hints_);
                    continue;
                }
                if (inverting == output || !feeds_only_the_leg(element, output, inverting)) continue;
                error(
                    fmt::format("{} drives the right leg, but nothing of the electrodes' signal reaches it; add the "
                                "connection that is missing",
                                shown_name(element, hints_)));
            }
        }
    }

    /// A drive whose loop is open is neither tested nor of any use.
    void check_open_drives(bool may_be_meant) {
        for (const OpenDrive& drive : open_drives(elements_, flow_, hints_, terminals_)) {
            add_note(
                may_be_meant ? netlist_.notes : netlist_.wiring_errors,
                fmt::format("{} inverts the electrodes' common mode, as a right-leg drive does, but its output "
                            "leads to no electrode, so its loop is not tested; add the connection that is missing, "
                            "or name the right leg's node with --nodes",
                            shown_name(*drive.amplifier, hints_)));
        }
    }

    /// Where one electrode comes from a connector, so must the others.
    void check_connectors() {
        if (terminals_.negative == "0") return;
        Nodes stops = stiff_;
        stops.insert(terminals_.right_leg);
        Nodes wires;
        for (const std::string& input : {terminals_.positive, terminals_.negative}) {
            for (const std::string& node : around(input, stops)) {
                if (connectors_.contains(node) && !stops.contains(node)) wires.insert(node);
            }
        }
        if (wires.size() == 1) {
            error(
                fmt::format("The inputs {} and {} lead to only one pin of a connector, at {}; the other electrode's "
                            "way is open",
                            shown(terminals_.positive), shown(terminals_.negative), shown(*wires.begin())));
        }
        if (wires.empty()) return;
        check_leg_at_connector();
        for (const Element& element : elements_) {
            for (const AmplifierPins& unit : amplifiers_in(element)) check_that_it_drives(element, unit);
        }
    }

private:
    [[nodiscard]] static std::string shown(const std::string& node) { return upper_case(excerpt(node)); }

    void error(std::string text) { add_note(netlist_.wiring_errors, std::move(text)); }

    [[nodiscard]] bool is_terminal(const std::string& node) const {
        return std::ranges::count(terminals_.all(), node) > 0;
    }

    /// The nodes that resistors, capacitors and inductors join to this one, as far as `stops`.
    [[nodiscard]] Nodes around(const std::string& node, const Nodes& stops) const {
        Nodes reached;
        flow_.graph().spread(node, stops, reached, [](const Element& e) { return e.is("rcl"); });
        return reached;
    }

    [[nodiscard]] std::vector<Hints::LooseEnd> loose_ends_of_cards() const {
        std::vector<Hints::LooseEnd> ends;
        for (const Element& element : elements_) {
            for (const std::string& node : element.nodes) {
                if (element.is("rcld") && flow_.graph().on(node).size() == 1) ends.push_back({element.name, node});
            }
        }
        return ends;
    }

    [[nodiscard]] bool has_signal(const std::string& node) {
        if (!signal_) signal_ = flow_.from(inputs_);
        return signal_->contains(node);
    }

    /// A reference for other stages does not, and nor does one whose feedback divides its output to give it a gain.
    [[nodiscard]] bool feeds_only_the_leg(const Element& amplifier, const std::string& output,
                                          const std::string& inverting) const {
        Nodes stops = stiff_;
        stops.insert(terminals_.right_leg);
        stops.erase(output);
        const auto is_its_own = [&](const std::string& node) {
            return stops.contains(node) || std::ranges::all_of(flow_.graph().on(node), [&](const Element* e) {
                       return e->is("rcld") || e == &amplifier;
                   });
        };
        const auto sets_a_gain = [&](const Element* e) {
            return e->is("r") && (flow_.fixed().contains(e->nodes[0]) || flow_.fixed().contains(e->nodes[1]));
        };
        return std::ranges::all_of(around(output, stops), is_its_own) &&
               std::ranges::none_of(flow_.graph().on(inverting), sets_a_gain);
    }

    void check_leg_at_connector() {
        const std::string& leg = terminals_.right_leg;
        Nodes stops = stiff_;
        stops.insert(inputs_.begin(), inputs_.end());
        const auto is_its_wire = [&](const std::string& node) {
            return connectors_.contains(node) && (node == leg || !stops.contains(node));
        };
        if (leg.empty() || stiff_.contains(leg) || std::ranges::any_of(around(leg, stops), is_its_wire)) return;
        error(
            fmt::format("The right leg, {}, leads to no connector, as the other electrodes do; add the connection "
                        "that is missing",
                        shown(leg)));
    }

    /// Whether a resistor joins it to a supply, as in the divider that a spare amplifier is often parked on.
    [[nodiscard]] bool is_biased(const std::string& node) const {
        const auto is_supply = [&](const std::string& end) { return end != "0" && flow_.fixed().contains(end); };
        return std::ranges::any_of(flow_.graph().on(node), [&](const Element* e) {
            return e->is("r") && std::ranges::any_of(e->nodes, is_supply);
        });
    }

    /// An amplifier that has the signal is no spare, so its output must go somewhere.
    void check_that_it_drives(const Element& element, const AmplifierPins& unit) {
        const std::string& output = element.nodes[unit.output];
        Nodes inputs{element.nodes[unit.non_inverting], element.nodes[unit.inverting]};
        inputs.erase(output);
        const auto is_live = [&](const std::string& input) { return has_signal(input) && !is_biased(input); };
        if (!unit.stage.empty() || std::ranges::none_of(inputs, is_live)) return;
        Nodes stops = stiff_;
        stops.insert(inputs.begin(), inputs.end());
        stops.erase(output);
        const Nodes reached = around(output, stops);
        const auto is_a_taker = [&](const std::string& node) {
            const auto takes = [&](const Element* e) { return !e->is("rcl") && e != &element; };
            const auto is_on_it = [&](const Hints::Absent& part) {
                return part.is_fitted && part.nodes.contains(node);
            };
            return !stops.contains(node) && (is_terminal(node) || std::ranges::any_of(flow_.graph().on(node), takes) ||
                                             std::ranges::any_of(hints_.absent, is_on_it));
        };
        if (std::ranges::any_of(reached, is_a_taker)) return;
        error(
            fmt::format("{0} amplifies the electrodes' signal, but its output leads to no connector, chip or other "
                        "amplifier; add the connection that is missing, or leave it out with --remove {0}",
                        shown_name(element, hints_)));
    }

    const std::vector<Element>& elements_;
    const Hints& hints_;
    Netlist& netlist_;
    const Terminals& terminals_;
    Flow flow_;
    Nodes inputs_;
    Nodes stiff_ = flow_.fixed();  ///< With the amplifiers' outputs.
    Nodes connectors_ = hints_.nodes_on(Hints::Absent::Kind::connector);
    std::optional<std::map<std::string, Flow::Way>> signal_;
};

}  // namespace

void find_breaks(const std::vector<Element>& elements, const Design& design, const Hints& hints, Netlist& netlist) {
    BreakFinder finder{elements, hints, netlist};
    finder.check_loose_ends();
    finder.check_supply_pins();
    finder.check_right_leg();
    finder.check_drive();
    // Whoever names the terminals may mean to check only the part of the board that lies behind them.
    const bool has_named_terminals = !design.nodes.positive.empty() || design.nodes.has_leads();
    // A drawing with no connectors is made for a simulator, and often shows a drive that its author left unconnected.
    finder.check_open_drives(has_named_terminals || hints.is_drawing);
    if (hints.is_drawing && !has_named_terminals) finder.check_connectors();
}

}  // namespace ecgtester::simulator::netlist
