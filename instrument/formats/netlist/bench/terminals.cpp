#include "instrument/formats/netlist/bench/terminals.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/bench/flow.hpp"
#include "instrument/formats/netlist/bench/inference.hpp"
#include "instrument/formats/netlist/bench/lead_terminals.hpp"
#include "instrument/formats/netlist/bench/open_drives.hpp"

namespace ecgtester::simulator::netlist {
namespace {

/// What people call the two sides of a differential output.
constexpr std::string_view output_pairs =
    "op,on outp,outn outp,outm out+,out- out_p,out_n voutp,voutn vout+,vout- vop,von vop,vom";

/// Whether no amplifier follows the two nodes, but those whose own outputs they are.
bool is_the_last_stage(const Nodes& pair, const std::vector<Element>& elements) {
    const Flow flow{elements};
    return std::ranges::none_of(flow.from(pair), [&](const auto& way) {
        return flow.outputs().contains(way.first) && !pair.contains(way.first);
    });
}

/// Takes a pair such as OP and ON for the output, if none is found or if the second was given as the right leg.
void take_differential_output(Terminals& found, const std::vector<Element>& elements, const Nodes& nodes,
                              const Hints& hints, std::vector<std::string>& notes) {
    for (const std::string_view pair : split(output_pairs, ' ')) {
        const std::vector<std::string_view> names = split(pair, ',');
        const std::string positive = find_node(nodes, hints, std::string{names[0]});
        const std::string negative = find_node(nodes, hints, std::string{names[1]});
        if (positive.empty() || negative.empty()) continue;
        const bool as_right_leg = found.output == positive && found.right_leg == negative;
        if (!as_right_leg && !(found.output.empty() && is_the_last_stage({positive, negative}, elements))) continue;
        if (as_right_leg) found.right_leg.clear();
        found.output = positive;
        found.output_negative = negative;
        return add_note(notes, fmt::format("The output is taken to be differential: {} against {}",
                                           upper_case(positive), upper_case(negative)));
    }
}

std::string described(const Terminals& terminals) {
    const auto name = [](const std::string& node) { return node == "0" ? "ground" : upper_case(excerpt(node)); };
    return fmt::format("the inputs are taken to be {} and {}, the output {}, and the right leg {}",
                       name(terminals.positive), name(terminals.negative), name(terminals.output),
                       terminals.right_leg.empty() ? "to be absent" : name(terminals.right_leg));
}

void take_inference(Terminals& found, const Inference& inferred, Doubts& doubts, std::vector<std::string>& notes) {
    const Terminals& guess = inferred.terminals;
    if (guess.output.empty() || guess == found) return;
    found = guess;
    if (inferred.doubts.empty()) return add_note(notes, "Unless --nodes names others, " + described(found));
    std::string reason = "The terminals are not clear";
    for (const std::string& doubt : inferred.doubts) reason += (&doubt == inferred.doubts.data() ? ": " : "; ") + doubt;
    doubts.add(reason, {upper_case(found.positive), upper_case(found.negative), upper_case(found.output),
                        upper_case(found.right_leg), upper_case(found.output_negative)});
}

/// A drive that is left unconnected would pass as stable, whatever it does on a patient.
void take_open_right_leg(Terminals& found, const std::vector<Element>& elements, const Hints& hints,
                         std::vector<std::string>& notes) {
    if (!found.right_leg.empty()) return;
    found.right_leg = open_right_leg(elements, Flow{elements}, hints, found);
    if (found.right_leg.empty()) return;
    if (found.has_leads()) found.leads.electrodes[leads::Site::rl] = found.right_leg;
    add_note(notes, fmt::format("Unless --nodes names the terminals, the right leg is taken to be the open end {}",
                                upper_case(excerpt(found.right_leg))));
}

}  // namespace

std::string find_node(const Nodes& nodes, const Hints& hints, const std::string& given) {
    std::string name = node_in({}, given);
    if (name.empty() || name == "0" || nodes.contains(name)) return name;
    if (nodes.contains('/' + name)) return '/' + name;  // KiCad puts the sheet's path before a label.
    if (hints.is_drawing && nodes.contains(blanked_name(name))) return blanked_name(name);
    Nodes exact;
    Nodes on_a_sheet;
    for (const std::string& node : nodes) {
        for (const std::string& label : hints.labels_of(node)) {
            if (label == name || '/' + label == name) exact.insert(node);
            if (label.ends_with('/' + name)) on_a_sheet.insert(node);
        }
    }
    const Nodes& matches = exact.empty() ? on_a_sheet : exact;
    return matches.size() == 1 ? *matches.begin() : "";
}

bool has_terminals(const Nodes& nodes, const Design& design) {
    const auto has = [&](const std::string& given, const char* usual) {
        return !find_node(nodes, {}, given.empty() ? usual : given).empty();
    };
    if (const auto outputs = lead_outputs(nodes, {}, design); !outputs.empty()) return has(outputs.front().node, "");
    return has(design.nodes.positive, "la") && has(design.nodes.negative, "ra") && has(design.nodes.output, "out");
}

Terminals find_terminals(const std::vector<Element>& elements, const std::vector<Element>& removed,
                         const Design& design, const Hints& hints, Doubts& doubts, std::vector<std::string>& notes) {
    Graph graph{elements};
    graph.add(removed);
    Nodes nodes = graph.nodes();
    if (!lead_outputs(nodes, hints, design).empty()) {
        Terminals found = find_lead_terminals(nodes, hints, design, notes);
        if (!design.nodes.has_leads()) take_open_right_leg(found, elements, hints, notes);
        return found;
    }
    const Card file{"", design.file, 0};
    std::vector<std::string> missing;
    const auto find = [&](const std::string& given, const char* usual) {
        std::string node = find_node(nodes, hints, given.empty() ? usual : given);
        if (node.empty() && !given.empty()) missing.push_back(given);
        return node;
    };
    const Terminals& named = design.nodes;
    Terminals found{find(named.positive, "LA"), find(named.negative, "RA"), find(named.output, "OUT"),
                    find(named.right_leg, "RL"), find(named.output_negative, "")};
    if (found.output_negative.empty()) take_differential_output(found, elements, nodes, hints, notes);
    const auto is_complete = [&] {
        return !found.positive.empty() && !found.negative.empty() && !found.output.empty();
    };
    // A drawing's right leg is looked for even if the others have their usual names, since it would be left out.
    if (missing.empty() && (!is_complete() || (hints.is_drawing && named.positive.empty()))) {
        std::vector<Element> all = elements;
        std::ranges::copy_if(removed, std::back_inserter(all), [](const Element& e) { return e.is("vb"); });
        take_inference(found, infer_terminals(all, hints, found), doubts, notes);
    } else if (missing.empty() && named.positive.empty()) {
        take_open_right_leg(found, elements, hints, notes);
    }
    if (missing.empty()) {
        for (const auto& [node, usual] :
             {std::pair{&found.positive, "LA"}, {&found.negative, "RA"}, {&found.output, "OUT"}}) {
            if (node->empty()) missing.emplace_back(usual);
        }
    }
    if (!missing.empty()) {
        // A part that could not be given a card takes its nodes with it, and is then the cause.
        for (const Hints::Absent& part : hints.absent) {
            if (part.remark.doubt) doubts.add(*part.remark.doubt);
        }
        doubts.raise();
        nodes.erase("0");
        refuse(file,
               "it has no node{} {}; name the inputs and the output with --nodes P,N,OUT[,RL], or \"nodes\" in a "
               "device file. Its nodes are {}",
               missing.size() > 1 ? "s" : "", listed(missing), listed({nodes.begin(), nodes.end()}));
    }
    if (found.output_negative == "0") found.output_negative.clear();
    if (named.right_leg.empty() && (found.right_leg == found.positive || found.right_leg == found.negative))
        found.right_leg.clear();
    const Nodes signals{found.positive, found.negative, found.output};
    if (Nodes{found.positive, found.negative, found.output, "0"}.size() < (found.negative == "0" ? 3 : 4) ||
        signals.contains(found.right_leg) || signals.contains(found.output_negative))
        refuse(file, "the terminals must be different nodes, and of the inputs only the negative one may be ground");
    note_other_electrodes(nodes, hints, found, notes);
    return found;
}

}  // namespace ecgtester::simulator::netlist
