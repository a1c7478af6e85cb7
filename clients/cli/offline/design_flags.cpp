#include "clients/cli/offline/design_flags.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "clients/cli/remote/design_files.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/json.hpp"
#include "instrument/base/shipped.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::array wiring_flags{"nodes", "output-negative", "body", "supply", "part", "remove", "symbols"};

fs::path shipped_device(const std::string& name) {
    std::set<std::string> names;
    std::error_code absent;
    for (const auto& entry : fs::directory_iterator{shipped_folder() / "devices", absent}) {
        const fs::path& path = entry.path();
        const std::string known = path.extension() == ".json" ? path.stem() : path.filename();
        if (lower_case(name) == known || lower_case(name) == path.filename().string()) return path;
        names.insert(known);
    }
    throw std::runtime_error(
        fmt::format("{} is not a file, nor one of the shipped devices: {}", name, fmt::join(names, ", ")));
}

/// Of a flag whose value is a list such as A=1,B=2.
std::vector<std::pair<std::string, std::string>> assignments_in(const Invocation& invocation, std::string_view flag,
                                                                std::string_view example) {
    std::vector<std::pair<std::string, std::string>> assignments;
    if (!invocation.has(flag)) return assignments;
    for (const std::string_view entry : split(*invocation.text(flag), ',')) {
        const std::vector<std::string_view> sides = split(entry, '=');
        if (sides.size() != 2 || sides[0].empty() || sides[1].empty())
            throw std::runtime_error(
                fmt::format("--{0} cannot read '{1}'; write it as --{0} {2}", flag, entry, example));
        assignments.emplace_back(sides[0], sides[1]);
    }
    return assignments;
}

/// In place of one of the same name in any letter case, which a device file may have given.
template <class Value>
void assign(std::map<std::string, Value>& entries, const std::string& name, Value value) {
    std::erase_if(entries, [&](const auto& entry) { return lower_case(entry.first) == lower_case(name); });
    entries[name] = std::move(value);
}

void take_wiring(const Invocation& invocation, simulator::Design& design) {
    const auto& given = invocation.text("nodes");
    if (given && given->find('=') != std::string::npos) {
        const auto names = assignments_in(invocation, "nodes", "RA=ra,LA=la,LL=ll,RL=rl,I=out1,II=out2");
        design.nodes = {"", "", "", "", design.nodes.output_negative, simulator::LeadTerminals::named(names)};
    } else if (given) {
        std::vector<std::string_view> nodes = split(*given, ',');
        if (nodes.size() < 3 || nodes.size() > 4 || std::ranges::count(nodes, "") > 0)
            throw std::runtime_error(
                "--nodes takes the positive input, the negative one, the output and perhaps the "
                "right leg, as in --nodes inp,inn,vout");
        nodes.resize(4);
        design.nodes = {std::string{nodes[0]}, std::string{nodes[1]}, std::string{nodes[2]}, std::string{nodes[3]},
                        design.nodes.output_negative};
    }
    if (const auto& node = invocation.text("output-negative")) design.nodes.output_negative = *node;
    if (const auto volts = invocation.number("body", -simulator::most_design_volts, simulator::most_design_volts))
        design.body = volts;
    for (const auto& [net, text] : assignments_in(invocation, "supply", "VCC=5,VEE=-5")) {
        const std::optional<double> volts = parse_number(trim(text, "Vv "));
        if (!volts || std::abs(*volts) > simulator::most_design_volts) {
            throw std::runtime_error(fmt::format("--supply takes -{0} to {0} volts for {1}, got '{2}'",
                                                 simulator::most_design_volts, net, text));
        }
        assign(design.supplies, net, *volts);
    }
    for (const auto& [name, model] : assignments_in(invocation, "part", "U1=INA128,R6=10k"))
        assign(design.parts, name, model);
    design.symbols = invocation.text("symbols").value_or(design.symbols);
    const std::string removed = invocation.text("remove").value_or("");
    for (const std::string_view part : split(removed, ',')) {
        if (!part.empty()) design.remove.emplace_back(part);
    }
}

simulator::FileSource source_of(const std::vector<fs::path>& files) {
    return [&files](const std::string& name) -> std::optional<std::string> {
        for (const fs::path& path : files) {
            if (lower_case(path.filename().string()) == lower_case(name))
                return simulator::files_in(path.parent_path())(name);
        }
        return std::nullopt;
    };
}

/// The reasons, and then the user's own command with the guesses in it.
std::string advice_on(const simulator::Unclear& unclear, const Invocation& invocation, const fs::path& design) {
    std::string advice = fmt::format("{} leaves some things open:\n", terminal_text(unclear.guess().file));
    for (const std::string& reason : unclear.reasons()) advice += fmt::format("- {}.\n", terminal_text(reason));
    std::string command =
        fmt::format("ecgtester {} {}{}", invocation.command, shell_word(design.string()), flags_for(unclear.guess()));
    for (const auto& [flag, value] : invocation.flags) {
        if (value && std::ranges::count(wiring_flags, flag) == 0)
            command += fmt::format(" --{}{}", flag, value->empty() ? "" : ' ' + shell_word(*value));
    }
    return fmt::format("{}Check the guesses in this command, and run it:\n  {}", advice, terminal_text(command));
}

/// The "digital_output" of a netlist's device file; null for none. Firmware needs one, so then it has the default one.
Json converter_for(const Invocation& invocation, const DesignFiles& found) {
    Json converter = found.digital_output.empty() ? Json{} : Json::parse(found.digital_output);
    if (!invocation.flags.contains("firmware") || !invocation.has("firmware")) return converter;
    if (!found.design && (invocation.has("rate") || invocation.has("scale")))
        throw std::runtime_error(
            "--rate and --scale are for a netlist's converter; a device file has its digital_output");
    if (found.design && converter.is_null()) {
        converter = {{"sample_rate", invocation.number("rate").value_or(250)},
                     {"volts_per_count", invocation.number("scale").value_or(1e-6)}};
        fmt::print(stderr,
                   "note: the firmware gets the output at {} Hz, in counts of {} V; --rate and --scale change that\n",
                   converter["sample_rate"].get<double>(), converter["volts_per_count"].get<double>());
    }
    if (!converter.is_object()) return converter;
    if (const auto rate = invocation.number("rate")) converter["sample_rate"] = *rate;
    if (const auto scale = invocation.number("scale")) converter["volts_per_count"] = *scale;
    return converter;
}

}  // namespace

GivenDesign read_given_design(const Invocation& invocation, const fs::path& scratch) {
    const fs::path argument = invocation.arguments.at(0);
    simulator::refuse_other_designs(argument.filename().string());
    const fs::path path = is_regular_file(argument) ? argument : shipped_device(argument);
    DesignFiles found{path, [&](simulator::Design& design) { take_wiring(invocation, design); }};
    if (!found.design && lower_case(path.extension().string()) != ".json") {
        throw std::runtime_error(fmt::format("{} is not a design; that is {}, or a device file (.json)",
                                             argument.string(), simulator::kinds_of_design));
    }
    GivenDesign given{argument.filename(), path.filename(), std::move(found.companions)};
    given.files.push_back(path);
    const auto* flag = std::ranges::find_if(wiring_flags, [&](const char* name) { return invocation.has(name); });
    const bool is_rewired = flag != wiring_flags.end();
    if (is_rewired && !found.design)
        throw std::runtime_error(fmt::format("--{} is for a netlist, and {} has none", *flag, given.name));
    const Json converter = converter_for(invocation, found);
    if (!found.design) return given;

    try {
        given.netlist = read_netlist(*found.design, source_of(given.files));
    } catch (const simulator::Unclear& unclear) {
        throw std::runtime_error(advice_on(unclear, invocation, argument));
    }
    // The instrument takes the wiring and the converter only from a device file.
    if (is_rewired || (!converter.is_null() && converter.dump() != found.digital_output)) {
        Json device = Json::parse(device_file_for(*found.design));
        if (!converter.is_null()) device["digital_output"] = converter;
        given.device = found.design->file + ".json";
        File{given.files.emplace_back(scratch / given.device), File::Mode::create}.append(device.dump());
    }
    return given;
}

}  // namespace ecgtester::cli
