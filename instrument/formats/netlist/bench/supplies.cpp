#include "instrument/formats/netlist/bench/supplies.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/bench/flow.hpp"
#include "instrument/formats/netlist/bench/sources.hpp"
#include "instrument/formats/netlist/bench/terminals.hpp"
#include "instrument/formats/netlist/flat.hpp"
#include "instrument/formats/netlist/parts/board_values.hpp"
#include "instrument/formats/netlist/parts/catalogue.hpp"
#include "instrument/formats/netlist/writer.hpp"

namespace ecgtester::simulator::netlist {
namespace {

/// The resistor of a supply's filter is no larger than this, and a pull-up is.
constexpr double most_filter_ohms = 2.2e3;
/// An amplifier that takes no more than the second of these leaves little choice but the first.
constexpr double usual_low_volts = 3.3;
constexpr double most_low_volts = 3.6;
/// Each costs a walk through the circuit, and a large board has a dozen.
constexpr std::size_t most_supplies = 100;

std::string_view without_sheet(std::string_view label) { return label.substr(label.rfind('/') + 1); }

bool names_a_rail(std::string_view label) {
    label = without_sheet(label);
    return among(label, "vcc vdd vee vss v+ v- vs+ vs- +vs -vs avdd vdda") ||
           (volts_in_name(label) && label.find_first_of("0123456789") <= 1);
}

bool names_a_ground(std::string_view label) {
    return among(without_sheet(label), "ground agnd gnda dgnd gndd gnd1 gnd2 gnds sgnd pgnd gndref gndpwr earth");
}

class Supplier {
public:
    Supplier(const std::vector<Element>& elements, const Design& design, Hints& hints)
        : design_(design), hints_(hints), flow_(elements), connectors_(hints.nodes_on(Hints::Absent::Kind::connector)) {
        held_ = flow_.outputs();
        for (const Element& element : elements) {
            if (element.is("vbeh")) held_.insert({element.nodes[0], element.nodes[1]});
            if (element.is("v") && !is_stimulus(element)) has_own_sources_ = true;
            if (element.subcircuit != nullptr && element.subcircuit->part)
                most_volts_ = std::min(most_volts_, element.subcircuit->part->most_volts);
        }
        held_.erase("0");
    }

    void add_given() {
        const Nodes nodes = flow_.graph().nodes();
        for (const auto& [name, volts] : design_.supplies) {
            const std::string node = find_node(nodes, hints_, name);
            if (node.empty() || node == "0") {
                refuse({"", design_.file, 0}, "it has no net {} to supply; apart from ground, its nets are {}",
                       excerpt(name), listed({nodes.upper_bound("0"), nodes.end()}));
            }
            if (held_.contains(node)) {
                refuse({"", design_.file, 0},
                       "{} is driven already; leave out what drives it with --remove, or do not supply it",
                       excerpt(name));
            }
            add(node, volts, {});
        }
    }

    void add_named() {
        for (const std::string& node : flow_.graph().nodes()) {
            if (node == "0" || held_.contains(node) || !(is_power(node) || flow_.is_supply(node)) || is_divided(node))
                continue;
            if (const std::optional<double> volts = named_volts(node))
                add(node, *volts,
                    {fmt::format("{} has no source, and is taken as {:g} V by its name", upper_case(node), *volts)});
        }
    }

    void add_regulated() {
        for (const Hints::Absent& part : hints_.absent) {
            if (!part.volts || part.driven.size() != 1) continue;
            const std::string& node = *part.driven.begin();
            // A reference whose ground pin is on another net stands on top of that.
            if (held_.contains(node) || node == "0" || flow_.graph().on(node).empty() || !part.nodes.contains("0"))
                continue;
            add(node, *part.volts,
                {fmt::format("{} is taken as {:g} V, by the number of {}", upper_case(node), *part.volts, part.name)});
        }
    }

    void add_unknown() {
        for (const Nodes* pins : {&flow_.positive_supplies(), &flow_.negative_supplies()}) {
            const bool is_negative = pins == &flow_.negative_supplies();
            for (const std::string& node : *pins) {
                const std::string inlet = inlet_of(node);
                if (inlet.empty() || is_open_supply_pin(node, flow_, hints_)) continue;
                if (!is_negative && !is_bipolar() && most_volts_ >= usual_low_volts && most_volts_ <= most_low_volts &&
                    can_be_powered(inlet)) {
                    add(inlet, usual_low_volts,
                        {fmt::format(
                            "{} has no source, and is taken as {:g} V, since its amplifiers take at most {:g} V; "
                            "--supply gives other volts",
                            upper_case(inlet), usual_low_volts, most_volts_)});
                } else {
                    ask(inlet, is_negative ? negative_guess() : positive_guess(),
                        "has no source, and its name does not tell its volts");
                }
            }
        }
        const double middle = (positive_guess() + negative_guess()) / 2;
        for (const Hints::Absent& part : hints_.absent) {
            for (const std::string& node : part.driven) {
                if (!held_.contains(node) && node != "0" && !flow_.graph().on(node).empty())
                    ask(node, middle, fmt::format("is driven by {}, which has no model", part.name));
            }
        }
        for (const std::string& node : flow_.graph().nodes()) {
            const bool is_open_reference =
                flow_.references().contains(node) && connectors_.contains(node) && flow_.graph().only(node, "xc");
            if (node != "0" && !held_.contains(node) && !flow_.is_supply(node) && !is_divided(node) &&
                (is_power(node) || is_open_reference))
                ask(node, is_open_reference ? middle : positive_guess(),
                    "has no source, and its name does not tell its volts");
        }
    }

    std::vector<Element> sources;

private:
    [[nodiscard]] bool is_power(const std::string& node) const {
        const std::vector<std::string> labels = hints_.labels_of(node);
        return hints_.power.contains(node) || std::ranges::any_of(labels, names_a_rail) ||
               std::ranges::any_of(labels, names_a_ground);
    }

    /// Any other net of a drawing may have lost the wire to its supply.
    [[nodiscard]] bool can_be_powered(const std::string& node) const {
        const auto is_on_it = [&](const Hints::Absent& part) {
            return part.kind != Hints::Absent::Kind::other && part.nodes.contains(node);
        };
        return !hints_.is_drawing || hints_.power.contains(node) || (is_power(node) && !has_own_sources_) ||
               std::ranges::any_of(hints_.absent, is_on_it);
    }

    /// A reference or a virtual ground may have a power symbol, and yet come from a divider on another supply.
    [[nodiscard]] bool is_divided(const std::string& node) const {
        return !flow_.is_supply(node) && std::ranges::any_of(flow_.graph().on(node), [&](const Element* part) {
            if (!part->is("r")) return false;
            const std::string& other = part->nodes[part->nodes[0] == node ? 1 : 0];
            return other != "0" && other != node && (flow_.is_supply(other) || flow_.fixed().contains(other));
        });
    }

    /// Nothing if its names disagree with each other, or if one with no sign of its own disagrees with the pins on it.
    [[nodiscard]] std::optional<double> named_volts(const std::string& node) const {
        std::set<double> said;
        for (const std::string& label : hints_.labels_of(node)) {
            const std::optional<NamedVolts> named = names_a_ground(label) ? NamedVolts{0, true} : volts_in_name(label);
            if (!named) continue;
            const Nodes& other_pins = named->volts > 0 ? flow_.negative_supplies() : flow_.positive_supplies();
            const Nodes& own_pins = named->volts > 0 ? flow_.positive_supplies() : flow_.negative_supplies();
            if (!named->is_signed && other_pins.contains(node) && !own_pins.contains(node)) return std::nullopt;
            said.insert(named->volts);
        }
        return said.size() == 1 ? std::optional{*said.begin()} : std::nullopt;
    }

    /// Where power would come in for a supply pin, before any filter. Empty if it has power, or is on no net at all.
    [[nodiscard]] std::string inlet_of(const std::string& pin) const {
        if (pin == "0" || held_.contains(pin)) return "";
        Nodes reached;
        flow_.graph().spread(pin, {"0"}, reached, [](const Element& e) {
            return e.is("l") || (e.is("r") && spice_number(e.value).value_or(0) <= most_filter_ohms);
        });
        reached.erase("0");
        const auto is_source = [&](const std::string& node) {
            return held_.contains(node) && !flow_.outputs().contains(node);
        };
        if (std::ranges::any_of(reached, is_source)) return "";
        const auto inlet = std::ranges::find_if(reached, [&](const std::string& node) {
            return connectors_.contains(node) && !held_.contains(node) && !flow_.inputs().contains(node);
        });
        if (inlet != reached.end()) return *inlet;
        const bool is_a_net = is_power(pin) || (hints_.is_drawing &&
                                                (flow_.graph().on(pin).size() > 1 || !hints_.labels_of(pin).empty()));
        const bool has_other_parts =
            std::ranges::any_of(hints_.absent, [&](const auto& part) { return part.nodes.contains(pin); });
        return is_a_net || has_other_parts ? pin : "";
    }

    /// Whether there is a ground, and a negative supply apart from it.
    [[nodiscard]] bool is_bipolar() const {
        return !flow_.graph().on("0").empty() &&
               std::ranges::any_of(flow_.negative_supplies(), [&](const std::string& node) {
                   return node != "0" && named_volts(node) != 0.0 && !flow_.positive_supplies().contains(node);
               });
    }
    /// The first of the usual supplies that every amplifier can take.
    [[nodiscard]] double positive_guess() const {
        const double most = most_volts_ / (is_bipolar() ? 2 : 1);
        return most >= 5 ? 5 : most >= 3.3 ? 3.3 : most >= 2.5 ? 2.5 : 1.65;
    }
    [[nodiscard]] double negative_guess() const { return is_bipolar() ? -positive_guess() : 0; }

    void ask(const std::string& node, double guess, std::string_view cause) {
        const std::string name = upper_case(node);
        add(node, guess,
            {.doubt = Doubt{fmt::format("{} {}", excerpt(name), cause), Doubt::Flag::supply, name,
                            fmt::format("{}", guess)}});
    }

    void add(const std::string& node, double volts, Remark remark) {
        if (sources.size() == most_supplies)
            refuse({"", design_.file, 0}, "it has more than {} supplies; leave some out", most_supplies);
        const std::string name = "Vsupply_" + node;
        sources.push_back(parse_element({fmt::format("{} {} 0 {}", name, node, volts), design_.file, 0}, Block{}));
        hints_.drawn[lower_case(name)] = {"", std::move(remark)};
        held_.insert(node);
    }

    const Design& design_;
    Hints& hints_;
    Flow flow_;
    Nodes connectors_;
    Nodes held_;  ///< By a source or an amplifier's output.
    bool has_own_sources_ = false;
    double most_volts_ = 2 * most_design_volts;
};

/// A netlist with any source of its own has been made to be simulated, and its other nodes may float by design.
bool has_own_power(const std::vector<Element>& elements, const std::string& file, Bodies& bodies) {
    return std::ranges::any_of(elements, [&](const Element& e) {
        return e.is("vbe") || (e.is("x") && !is_macro_model(*e.subcircuit, file, bodies) &&
                               find_inside(e, bodies, [](const Element& inner) { return inner.is("v"); }));
    });
}

}  // namespace

bool is_open_supply_pin(const std::string& node, const Flow& flow, const Hints& hints) {
    if (!hints.is_drawing || node == "0" || !flow.is_supply(node) || hints.power.contains(node) ||
        !hints.labels_of(node).empty() ||
        std::ranges::any_of(hints.absent, [&](const Hints::Absent& part) { return part.nodes.contains(node); }))
        return false;
    Nodes packages;
    for (const Element* part : flow.graph().on(node)) packages.insert(package_of(*part, hints));
    return packages.size() == 1;
}

std::string package_of(const Element& part, const Hints& hints) {
    const std::string name = shown_name(part, hints);
    const std::size_t last_digit = name.find_last_of("0123456789");
    return last_digit == std::string::npos ? name : name.substr(0, last_digit + 1);
}

void add_supplies(std::vector<Element>& elements, const Design& design, Bodies& bodies, Hints& hints) {
    Supplier supplier{elements, design, hints};
    supplier.add_given();
    std::vector<Element> steady = elements;
    std::erase_if(steady, is_stimulus);
    if (hints.is_drawing || !has_own_power(steady, design.file, bodies)) {
        supplier.add_named();
        supplier.add_regulated();
        supplier.add_unknown();
    }
    elements.insert(elements.begin(), supplier.sources.begin(), supplier.sources.end());
}

}  // namespace ecgtester::simulator::netlist
