// A design as the keys of a device file, and as flags.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "instrument/base/json.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/deck.hpp"
#include "instrument/formats/netlist/design.hpp"

namespace ecgtester::simulator {
namespace {

std::string node_at(Keys& object, const std::string& key) {
    const Json* given = object.find(key);
    return given != nullptr && given->is_number_unsigned() ? given->dump() : object.text(key);
}

/// Each member of the object at `key`, whose names are the user's.
template <class Read>
void for_each_member(Keys& device, const std::string& key, Read read) {
    auto object = device.object(key);
    if (!object) return;
    for (const auto& member : device.find(key)->items()) read(*object, member.key());
}

/// One lead's terminals have fixed keys. Those of several leads are named after the electrodes and the leads.
Terminals read_nodes(Keys& device) {
    auto nodes = device.object("nodes");
    if (!nodes) return {};
    const Json& members = *device.find("nodes");
    const auto names_a_lead = [](const auto& member) {
        return leads::site_named(member.key()) || leads::lead_in(member.key());
    };
    Terminals terminals;
    if (std::any_of(members.items().begin(), members.items().end(), names_a_lead)) {
        LeadTerminals::Names names;
        for (const auto& member : members.items()) names.emplace_back(member.key(), node_at(*nodes, member.key()));
        terminals.leads = LeadTerminals::named(names);
    } else {
        terminals = {node_at(*nodes, "positive"), node_at(*nodes, "negative"), node_at(*nodes, "output"),
                     node_at(*nodes, "right_leg"), node_at(*nodes, "output_negative")};
    }
    nodes->finish();
    return terminals;
}

}  // namespace

Unclear::Unclear(std::vector<std::string> reasons, Design guess)
    : Error(Fault::bad_format, "{}: check and use{}, or those keys in a device file. {}", guess.file, flags_for(guess),
            fmt::join(reasons, ". ")),
      reasons_(std::move(reasons)),
      guess_(std::move(guess)) {}

std::optional<Design> read_design(Keys& device) {
    if (device.find("netlist") == nullptr) return std::nullopt;
    Design design{netlist::base_name(device.text("netlist"))};
    refuse_other_designs(design.file);
    if (!is_design(design.file)) device.refuse("netlist", fmt::format("the name of {}", kinds_of_design));
    design.nodes = read_nodes(device);
    if (device.find("output_negative") != nullptr) design.nodes.output_negative = node_at(device, "output_negative");
    design.body = device.number("body", -most_design_volts, most_design_volts);
    if (const Json* parts = device.find("remove")) {
        if (!parts->is_array() || !std::ranges::all_of(*parts, &Json::is_string))
            device.refuse("remove", R"(a list of parts, such as ["V1", "V2"])");
        for (const Json& part : *parts) design.remove.push_back(part.get<std::string>());
    }
    for_each_member(device, "supply", [&](Keys& supplies, const std::string& net) {
        if (const auto volts = supplies.number(net, -most_design_volts, most_design_volts))
            design.supplies[net] = *volts;
    });
    for_each_member(device, "part",
                    [&](Keys& parts, const std::string& name) { design.parts[name] = parts.text(name); });
    design.symbols = device.text("symbols");
    return design;
}

std::string device_file_for(const Design& design) {
    const auto& [positive, negative, output, right_leg, output_negative, leads] = design.nodes;
    Json device{
        {"netlist", design.file},
        {"nodes", {{"positive", positive}, {"negative", negative}, {"output", output}, {"right_leg", right_leg}}},
        {"remove", design.remove}};
    if (design.nodes.has_leads()) device["nodes"] = Json::object();
    for (const auto& [name, node] : leads.names()) device["nodes"][name] = node;
    if (!output_negative.empty()) device["output_negative"] = output_negative;
    if (design.body) device["body"] = *design.body;
    if (!design.supplies.empty()) device["supply"] = design.supplies;
    if (!design.parts.empty()) device["part"] = design.parts;
    return device.dump();
}

std::string flags_for(const Design& design) {
    std::string flags;
    const auto add = [&](std::string_view flag, const std::vector<std::string>& values) {
        const std::string joined = fmt::format("{}", fmt::join(values, ","));
        // A value that starts with a minus would pass for another flag.
        if (!joined.empty())
            flags += fmt::format(" --{}{}{}", flag, joined.starts_with('-') ? '=' : ' ', shell_word(joined));
    };
    const auto& [positive, negative, output, right_leg, output_negative, leads] = design.nodes;
    if (design.nodes.has_leads()) {
        std::vector<std::string> nodes;
        for (const auto& [name, node] : leads.names()) nodes.push_back(fmt::format("{}={}", name, node));
        add("nodes", nodes);
    } else if (!(positive + negative + output + right_leg).empty()) {
        std::vector<std::string> nodes{positive.empty() ? "LA" : positive, negative.empty() ? "RA" : negative,
                                       output.empty() ? "OUT" : output, right_leg};
        std::erase(nodes, "");
        add("nodes", nodes);
    }
    add("output-negative", {output_negative});
    if (design.body) add("body", {fmt::format("{}", *design.body)});
    std::vector<std::string> supplies;
    for (const auto& [net, volts] : design.supplies) supplies.push_back(fmt::format("{}={}", net, volts));
    add("supply", supplies);
    std::vector<std::string> parts;
    for (const auto& [name, model] : design.parts) parts.push_back(fmt::format("{}={}", name, model));
    add("part", parts);
    add("remove", design.remove);
    add("symbols", {design.symbols});
    return flags;
}

}  // namespace ecgtester::simulator
