#include "instrument/formats/netlist/wiring.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/writer.hpp"

namespace ecgtester::simulator::netlist {
namespace {

/// A steady source behind less than this is an electrode's offset, and behind more it is the design's own bias.
constexpr double least_bias_resistance = 100e3;
constexpr std::size_t most_pins_of_a_patient = 4;
constexpr std::string_view waveforms = "sin sine pulse pwl exp sffm am trnoise trrandom wavefile external";

using Nodes = std::set<std::string>;
using Elements = std::vector<const Element*>;

/// The parts on each node.
class Graph {
public:
    explicit Graph(const std::vector<Element>& elements) {
        for (const Element& element : elements) {
            for (const std::string& node : element.nodes) on_[node].push_back(&element);
        }
    }

    [[nodiscard]] const Elements& on(const std::string& node) const {
        static const Elements none;
        const auto found = on_.find(node);
        return found == on_.end() ? none : found->second;
    }

    /// The parts reached from `start` through the first two nodes of those that pass, going no further than `stops`.
    template <class Passes>
    Elements spread(const std::string& start, const Nodes& stops, Nodes& reached, Passes passes) const {
        std::set<const Element*> crossed;
        for (std::vector<std::string> next{start}; !next.empty();) {
            const std::string node = std::move(next.back());
            next.pop_back();
            if (!reached.insert(node).second || stops.contains(node)) continue;
            for (const Element* element : on(node)) {
                const auto& ends = element->nodes;
                if (!passes(*element) || (ends[0] != node && ends[1] != node)) continue;
                crossed.insert(element);
                next.push_back(ends[ends[0] == node ? 1 : 0]);
            }
        }
        return {crossed.begin(), crossed.end()};
    }

    [[nodiscard]] bool only(const std::string& node, std::string_view kinds) const {
        return std::ranges::all_of(on(node), [&](const Element* element) { return element->is(kinds); });
    }

private:
    std::map<std::string, Elements> on_;
};

Nodes nodes_of(const std::vector<Element>& elements) {
    Nodes nodes;
    for (const Element& element : elements) nodes.insert(element.nodes.begin(), element.nodes.end());
    return nodes;
}

/// KiCad puts the sheet's path before a label.
std::string find_node(const Nodes& nodes, const std::string& given, const char* otherwise) {
    std::string name = node_in({}, given.empty() ? otherwise : given);
    if (name == "0" || nodes.contains(name)) return name;
    if (nodes.contains('/' + name)) return '/' + name;
    const auto on_a_sheet = [&](const std::string& node) { return node.ends_with('/' + name); };
    return std::ranges::count_if(nodes, on_a_sheet) == 1 ? *std::ranges::find_if(nodes, on_a_sheet) : "";
}

bool varies(const Element& element) {
    const Mentions named = mentions(element.rest);
    if (element.is("befgh")) return named.variables.contains("time") || named.functions.contains("white");
    const auto is_waveform = [](const std::string& word) { return among(word, waveforms); };
    return element.is("vi") &&
           (std::ranges::any_of(named.functions, is_waveform) || std::ranges::any_of(named.variables, is_waveform));
}

/// Nothing but the stimulus of an .ac analysis.
bool is_ac_only(const Element& element) {
    const std::vector<std::string> words = split_fields(lower_case(element.rest), Values::one_word).words;
    const auto is_zero_after = [&](std::string_view keyword) {
        const auto at = std::ranges::find(words, keyword);
        return at == words.end() || (at + 1 != words.end() && spice_number(at[1]) == 0.0);
    };
    return element.is("vi") && !is_zero_after("ac") && is_zero_after("dc") &&
           (among(words[0], "ac dc") || spice_number(words[0]) == 0.0);
}

/// It works switches or gates, and nothing else.
bool is_clock(const Element& source, const Graph& graph) {
    const std::string& node = source.nodes[0];
    return graph.on(node).size() > 1 && std::ranges::all_of(graph.on(node), [&](const Element* other) {
               return other == &source || (other->is("s") && other->nodes[0] != node && other->nodes[1] != node) ||
                      (other->is("m") && other->nodes[1] == node);
           });
}

/// The first part below these, in any subcircuit, that `wanted` holds for.
template <class Wanted>
const Element* find_inside(const Element& instance, Bodies& bodies, Wanted wanted) {
    if (instance.subcircuit == nullptr) return nullptr;
    for (const Element& element : bodies.of(*instance.subcircuit)) {
        if (wanted(element)) return &element;
        if (const Element* deeper = find_inside(element, bodies, wanted)) return deeper;
    }
    return nullptr;
}

Nodes boundary(const Netlist::Terminals& terminals) {
    return {"0", terminals.positive, terminals.negative, terminals.right_leg};
}

/// The author's own patient and electrodes: the parts around these sources that reach the design only at its terminals.
std::set<const Element*> behind_terminals(const Elements& sources, const Graph& graph,
                                          const Netlist::Terminals& terminals) {
    const Nodes stops = boundary(terminals);
    std::set<const Element*> found;
    Nodes seen;
    for (const Element* source : sources) {
        for (const std::string& node : source->nodes) {
            if (seen.contains(node)) continue;
            Nodes reached;
            const Elements crossed = graph.spread(node, stops, reached, [](const Element& e) { return e.is("rclvi"); });
            seen.insert(reached.begin(), reached.end());
            const auto is_outside = [&](const std::string& n) {
                return stops.contains(n) || (n != terminals.output && graph.only(n, "rclvi"));
            };
            if (std::ranges::all_of(reached, is_outside)) found.insert(crossed.begin(), crossed.end());
        }
    }
    return found;
}

Elements sources_on_input(const std::string& input, const Graph& graph, const Netlist::Terminals& terminals) {
    Nodes stops = boundary(terminals);
    stops.erase(input);
    Nodes reached;
    Elements found = graph.spread(
        input, stops, reached, [](const Element& e) { return e.is("vehb") && !lower_case(e.rest).starts_with('i'); });
    if (std::ranges::none_of(stops, [&](const std::string& stop) { return reached.contains(stop); })) found.clear();

    reached.clear();
    const auto is_electrode = [](const Element& e) {
        return e.is("v") ||
               (e.is("r") && spice_number(e.value).value_or(least_bias_resistance) < least_bias_resistance);
    };
    for (const Element* element : graph.spread(input, stops, reached, is_electrode)) {
        const auto feeds_nothing = [&](const std::string& node) { return node == "0" || graph.only(node, "rclvi"); };
        if (element->is("v") && std::ranges::all_of(element->nodes, feeds_nothing) &&
            spice_number(element->rest) != 0.0)
            found.push_back(element);
    }
    return found;
}

std::vector<std::string> names_of(const std::set<const Element*>& elements) {
    std::vector<std::string> names;
    for (const Element* element : elements) names.push_back(element->name);
    return names;
}

bool is_rail(std::string_view node) {
    if (node.starts_with('/')) node.remove_prefix(1);
    return among(node, "vcc vdd vee vss v+ v- vs+ vs- +vs -vs avdd vdda") ||
           (node.size() > 2 && (node[0] == '+' || node[0] == '-') && is_digit(node[1]) &&
            node.find('v') != std::string_view::npos);
}

}  // namespace

bool has_terminals(const Nodes& nodes, const Design& design) {
    return !find_node(nodes, design.nodes.positive, "la").empty() &&
           !find_node(nodes, design.nodes.negative, "ra").empty() &&
           !find_node(nodes, design.nodes.output, "out").empty();
}

Netlist::Terminals find_terminals(const std::vector<Element>& elements, const Design& design) {
    Nodes nodes = nodes_of(elements);
    nodes.erase("0");
    const Card file{"", design.file, 0};
    std::vector<std::string> missing;
    const auto find = [&](const std::string& given, const char* otherwise, bool needed) {
        std::string node = find_node(nodes, given, otherwise);
        if (node.empty() && needed) missing.push_back(given.empty() ? otherwise : given);
        return node;
    };
    Netlist::Terminals found{find(design.nodes.positive, "LA", true), find(design.nodes.negative, "RA", true),
                             find(design.nodes.output, "OUT", true),
                             find(design.nodes.right_leg, "RL", !design.nodes.right_leg.empty())};
    if (!missing.empty()) {
        refuse(file,
               "it has no node{} {}; name the inputs and the output with --nodes P,N,OUT[,RL], or \"nodes\" in a "
               "device file. Its nodes are {}",
               missing.size() > 1 ? "s" : "", listed(missing), listed({nodes.begin(), nodes.end()}));
    }
    if (design.nodes.right_leg.empty() && (found.right_leg == found.positive || found.right_leg == found.negative))
        found.right_leg.clear();
    if (Nodes{found.positive, found.negative, found.output, "0"}.size() < (found.negative == "0" ? 3 : 4) ||
        Nodes{found.positive, found.negative, found.output}.contains(found.right_leg))
        refuse(file, "the terminals must be different nodes, and of the inputs only the negative one may be ground");
    return found;
}

void check_sources(const std::vector<Element>& elements, const Design& design, const Netlist::Terminals& terminals,
                   Bodies& bodies) {
    const Graph graph{elements};
    std::set<const Element*> sources;
    for (const Element& element : elements) {
        if ((varies(element) && !is_clock(element, graph)) || is_ac_only(element)) sources.insert(&element);
        const Element* inner = find_inside(element, bodies, varies);
        if (inner == nullptr) continue;
        const bool amplifies = find_inside(element, bodies, [](const Element& e) { return e.is("xqjmd"); }) != nullptr;
        if (!amplifies && element.nodes.size() <= most_pins_of_a_patient) {
            sources.insert(&element);
        } else if (inner->at.file == design.file && !is_macro_model(*element.subcircuit, design.file, bodies)) {
            refuse(inner->at,
                   "{} is a stimulus inside {}, and the tester brings its own; delete it, or use --remove {}",
                   excerpt(inner->name), excerpt(element.name), excerpt(element.name));
        }
    }
    for (const std::string& input : {terminals.positive, terminals.negative}) {
        if (input == "0") continue;
        for (const Element* source : sources_on_input(input, graph, terminals)) sources.insert(source);
    }
    if (sources.empty()) return;
    std::set<const Element*> all = behind_terminals({sources.begin(), sources.end()}, graph, terminals);
    all.insert(sources.begin(), sources.end());
    std::vector<std::string> remove = design.remove;
    for (std::string& name : names_of(all)) remove.push_back(std::move(name));
    refuse((*sources.begin())->at,
           "{} would drive the design, and the tester brings its own signals and electrodes; use --remove {}, or "
           "\"remove\" in a device file. A supply needs a steady value",
           listed(names_of(sources)), fmt::join(remove, ","));
}

void note_leftovers(const std::vector<Element>& elements, const std::vector<Element>& removed,
                    const Netlist::Terminals& terminals, std::vector<std::string>& notes) {
    Elements sources;
    for (const Element& element : removed) {
        if (!element.is("rcl")) sources.push_back(&element);
    }
    const auto left = behind_terminals(sources, Graph{elements}, terminals);
    if (left.empty()) return;
    add_note(notes, fmt::format("What led to the removed sources is still there, and may load the inputs: {}. "
                                "Remove it too, unless it is part of the design",
                                listed(names_of(left))));
}

void check_supplies(const std::vector<Element>& elements, const Design& design, Bodies& bodies) {
    const auto anywhere = [&](auto wanted) {
        return std::ranges::any_of(elements,
                                   [&](const Element& e) { return wanted(e) || find_inside(e, bodies, wanted); });
    };
    const Nodes nodes = nodes_of(elements);
    const Card file{"", design.file, 0};
    if (!anywhere([](const Element& e) { return std::ranges::count(e.nodes, "0") > 0; }))
        refuse(file, "it has no ground; call that node 0 or GND. Its nodes are {}",
               listed({nodes.begin(), nodes.end()}));
    const auto powers = [&](const Element& e) {
        return e.is("vbe") || (e.is("x") && !is_macro_model(*e.subcircuit, design.file, bodies) &&
                               find_inside(e, bodies, [](const Element& inner) { return inner.is("v"); }));
    };
    const auto rail = std::ranges::find_if(nodes, is_rail);
    if (rail != nodes.end() && std::ranges::none_of(elements, powers))
        refuse(file, "nothing powers {0}; add its supply, such as Vsupply {0} 0 3.3", upper_case(excerpt(*rail)));
}

}  // namespace ecgtester::simulator::netlist
