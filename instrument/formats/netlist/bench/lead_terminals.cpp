#include "instrument/formats/netlist/bench/lead_terminals.hpp"

#include "instrument/base/text.hpp"

namespace ecgtester::simulator::netlist {
namespace {

using leads::Site;

constexpr const char* leads_example = "--nodes RA=ra,LA=la,LL=ll,RL=rl,I=out1,II=out2";

/// A chest electrode may be called C1 or, if no output is, V1.
std::string node_called_after(Site site, const Nodes& nodes, const Hints& hints, const Nodes& taken) {
    for (const std::string& name : {terminal_name(site), std::string{leads::name_of(site)}}) {
        if (std::string node = find_node(nodes, hints, name); !node.empty() && !taken.contains(node)) return node;
    }
    return "";
}

/// Where the outputs are found by their names, one with a slip in its name would go untested.
void refuse_other_outputs(const Nodes& nodes, const std::vector<std::string>& terminals, const Card& file) {
    for (const std::string& node : nodes) {
        if (!node.substr(node.rfind('/') + 1).starts_with("out_") || std::ranges::count(terminals, node) > 0) continue;
        refuse(file,
               "{} is named like an output, but after no lead; call it OUT_ and a lead, as in OUT_V1, or name the "
               "terminals as in {}",
               upper_case(excerpt(node)), leads_example);
    }
}

void note_open_electrodes(const Nodes& nodes, const Hints& hints, const Terminals& terminals,
                          std::vector<std::string>& notes) {
    for (const Site site : leads::all_sites) {
        const std::string node = find_node(nodes, hints, terminal_name(site));
        if (!node.empty() && std::ranges::count(terminals.all(), node) == 0)
            add_note(notes, fmt::format("{} is left open, since none of the leads uses it", terminal_name(site)));
    }
}

}  // namespace

std::vector<LeadTerminals::Output> lead_outputs(const Nodes& nodes, const Hints& hints, const Design& design) {
    const Terminals& named = design.nodes;
    if (named.has_leads()) return named.leads.outputs;
    if (!(named.positive + named.negative + named.output).empty() || !find_node(nodes, hints, "out").empty()) return {};
    std::vector<LeadTerminals::Output> outputs;
    for (const std::string_view lead : leads::standard_leads) {
        const std::string name = fmt::format("out_{}", lead);
        if (!find_node(nodes, hints, name).empty()) outputs.push_back({std::string{lead}, name});
    }
    // Alone, OUT_I may as well be the output of an integrator.
    if (outputs.size() == 1) outputs.clear();
    return outputs;
}

Terminals find_lead_terminals(const Nodes& nodes, const Hints& hints, const Design& design,
                              std::vector<std::string>& notes) {
    const Card file{"", design.file, 0};
    const auto refuse_without = [&](const std::string& what) {
        Nodes named = nodes;
        named.erase("0");
        refuse(file, "it has no node {}; name the electrodes and the outputs as in {}. Its nodes are {}", what,
               leads_example, listed({named.begin(), named.end()}));
    };
    const auto find = [&](const std::string& given) {
        std::string node = find_node(nodes, hints, given);
        if (node.empty() && !given.empty()) refuse_without(excerpt(given));
        return node;
    };
    Terminals found;
    found.output_negative = find(design.nodes.output_negative);
    if (found.output_negative == "0") found.output_negative.clear();
    Nodes taken;
    std::vector<leads::Weights> weights;
    for (const auto& [label, node] : lead_outputs(nodes, hints, design)) {
        taken.insert(found.leads.outputs.emplace_back(LeadTerminals::Output{label, find(node)}).node);
        weights.push_back(leads::lead_in(label).value());
    }
    for (const Site site : leads::all_sites)
        taken.insert(found.leads.electrodes[site] = find(design.nodes.leads.electrodes[site]));

    const std::vector<Site> needed = leads::sites_of(weights);
    for (const Site site : leads::all_sites) {
        std::string& node = found.leads.electrodes[site];
        const bool is_needed = std::ranges::count(needed, site) > 0;
        // A node that is called C1 or V1 is an electrode only if a lead needs it.
        if (node.empty() && (is_needed || site <= Site::rl)) node = node_called_after(site, nodes, hints, taken);
        if (node.empty() && is_needed) refuse_without("for the electrode " + terminal_name(site));
    }
    found.right_leg = found.leads.electrodes[Site::rl];

    std::vector<std::string> all = found.all();
    std::erase(all, "");
    if (found.right_leg != "0") all.emplace_back("0");
    if (Nodes{all.begin(), all.end()}.size() < all.size())
        refuse(file, "the terminals must be different nodes, and only the right leg may be ground");
    if (found.inputs().size() < 2)
        refuse(file, "it has only one electrode besides the right leg; name its terminals with --nodes P,N,OUT");
    if (!design.nodes.has_leads()) refuse_other_outputs(nodes, all, file);
    note_open_electrodes(nodes, hints, found, notes);
    found.choose_lead(0, weights.front());
    return found;
}

void note_other_electrodes(const Nodes& nodes, const Hints& hints, const Terminals& terminals,
                           std::vector<std::string>& notes) {
    const std::string leg = find_node(nodes, hints, "ll");
    if (leg.empty() || std::ranges::count(terminals.all(), leg) > 0) return;
    add_note(notes, fmt::format("Only one lead is tested, and the electrode LL is left open; to test every lead, name "
                                "them all as in {}",
                                leads_example));
}

}  // namespace ecgtester::simulator::netlist
