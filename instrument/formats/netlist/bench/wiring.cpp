#include "instrument/formats/netlist/bench/wiring.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/bench/graph.hpp"
#include "instrument/formats/netlist/parts/amplifiers.hpp"

namespace ecgtester::simulator::netlist {
namespace {

/// The smallest shunts that can be bought, and the 1m that people write for a jumper, are above this.
constexpr double least_real_ohms = 0.5e-3;
/// Only supercapacitors are so large, so such a value has lost its prefix.
constexpr double most_real_farads = 0.1;

/// What is wrong with a part's value, or nothing.
std::string absurdity(const Element& part) {
    const std::optional<double> value = spice_number(part.value);
    if (!value || !part.model.empty()) return "";
    if (*value < 0) return "no real part has a negative value";
    if (part.is("r") && *value > 0 && *value < 1 && part.value.find('M') != std::string::npos)
        return "SPICE reads that M as milli, so write Meg for a million";
    if (part.is("r") && *value > 0 && *value < least_real_ohms)
        return "no resistor is so small, so it may be meant as a capacitor";
    if (part.is("c") && *value >= most_real_farads) return "that is in farads, so its prefix may be missing";
    return "";
}

/// Groups of nodes that direct current can flow between: a union-find structure.
class Islands {
public:
    void join(const std::string& first, const std::string& second) {
        const std::string root = of(first);
        towards_[of(second)] = root;
    }

    std::string of(std::string node) {
        while (towards_.try_emplace(node, node).first->second != node) node = towards_[node] = towards_[towards_[node]];
        return node;
    }

private:
    std::map<std::string, std::string> towards_;
};

// Where there is doubt, as with a diode or an unknown part's pin, a path is assumed, so that no sound design is blamed.
Islands islands_of(const std::vector<FlatPart>& parts, const Terminals& terminals) {
    Islands islands;
    for (const std::string& node : terminals.all()) islands.join("0", node);
    for (const FlatPart& part : parts) {
        if (part.element->is("c")) continue;
        const std::set<std::size_t> dependent = sensing_pins(*part.element);
        for (std::size_t n = 0; n < part.nodes.size(); ++n) {
            if (!dependent.contains(n))
                islands.join(part.element->is("x") ? "0" : part.nodes[0].written, part.nodes[n].written);
        }
    }
    return islands;
}

/// The pins of a spare amplifier, whose output goes nowhere, may float without harm to the signal.
std::set<std::size_t> pins_that_matter(const FlatPart& part, const std::map<std::string, int>& pins_on) {
    const std::vector<AmplifierPins> units = amplifiers_in(*part.element);
    std::set<std::size_t> pins = sensing_pins(*part.element);
    for (const AmplifierPins& unit : units) {
        if (pins_on.at(part.nodes[unit.output].written) > 1 && !unit.is_biased_inside) continue;
        pins.erase(unit.non_inverting);
        pins.erase(unit.inverting);
    }
    return pins;
}

void find_floating_nodes(const std::vector<FlatPart>& parts, const Terminals& terminals,
                         std::vector<std::string>& errors) {
    Islands islands = islands_of(parts, terminals);
    std::map<std::string, int> pins_on{{terminals.output_negative, 1}, {terminals.right_leg, 1}};
    for (const std::string& output : terminals.outputs()) pins_on[output] = 1;
    for (const FlatPart& part : parts) {
        for (const FlatNode& node : part.nodes) ++pins_on[node.written];
    }
    for (const FlatPart& part : parts) {
        Nodes floating;
        for (const std::size_t pin : pins_that_matter(part, pins_on)) {
            const std::string& node = part.nodes[pin].written;
            if (islands.of(node) != islands.of("0")) floating.insert(upper_case(node));
        }
        if (floating.empty()) continue;
        const bool many = floating.size() > 1;
        add_note(errors, fmt::format("The node{} {} of {} {} no DC path to ground, a supply or an electrode, and will "
                                     "drift; add a bias resistor, or the connection that is missing",
                                     many ? "s" : "", listed({floating.begin(), floating.end()}), excerpt(part.name),
                                     many ? "have" : "has"));
    }
}

}  // namespace

void check_ground(const std::vector<Element>& elements, const Design& design, Bodies& bodies) {
    const auto is_grounded = [](const Element& e) { return std::ranges::count(e.nodes, "0") > 0; };
    if (std::ranges::any_of(elements,
                            [&](const Element& e) { return is_grounded(e) || find_inside(e, bodies, is_grounded); }))
        return;
    const Nodes nodes = Graph{elements}.nodes();
    refuse({"", design.file, 0}, "it has no ground; call that node 0 or GND, or use --supply NODE=0. Its nodes are {}",
           listed({nodes.begin(), nodes.end()}));
}

std::vector<std::string> wiring_errors_in(const std::vector<FlatPart>& parts, const Terminals& terminals) {
    std::vector<std::string> errors;
    for (const FlatPart& part : parts) {
        const Element& element = *part.element;
        if (const std::string cause = part.is_behavioural ? "" : absurdity(element); !cause.empty()) {
            add_note(errors, fmt::format("{} has the value {} ({}); {}", excerpt(part.name), excerpt(element.value),
                                         place(element.at), cause));
        }
    }
    find_floating_nodes(parts, terminals, errors);
    return errors;
}

}  // namespace ecgtester::simulator::netlist
