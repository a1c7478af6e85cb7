// ecgtester grade: a design against a suite, in a simulator that it starts and stops.
#include "clients/cli/offline/grade.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <set>

#include "clients/cli/offline/grade_bench.hpp"
#include "clients/cli/remote/design_files.hpp"
#include "clients/cli/remote/suite.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/shipped.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/tolerances.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

namespace fs = std::filesystem;

constexpr unsigned most_units = 100'000;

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

void check_unit_flags(const Invocation& invocation) {
    if (invocation.has("units") && invocation.has("unit"))
        throw std::runtime_error("--units grades many and --unit grades one; give either");
    const bool has_units = invocation.has("units") || invocation.has("unit");
    if (has_units && simulator::Tolerances{invocation.text("tolerance").value_or("")}.empty())
        throw std::runtime_error("with no tolerances every unit is the same; add some, as in --tolerance R=1%,C=10%");
    if (!has_units && invocation.has("tolerance"))
        throw std::runtime_error("--tolerance needs --units N for a yield, or --unit N for one build");
}

void take_wiring(const Invocation& invocation, simulator::Design& design) {
    if (const auto& given = invocation.text("nodes")) {
        std::vector<std::string_view> nodes = split(*given, ',');
        if (nodes.size() < 3 || nodes.size() > 4 || std::ranges::count(nodes, "") > 0)
            throw std::runtime_error(
                "--nodes takes the positive input, the negative one, the output and perhaps the "
                "right leg, as in --nodes inp,inn,vout");
        nodes.resize(4);
        design.nodes = {std::string{nodes[0]}, std::string{nodes[1]}, std::string{nodes[2]}, std::string{nodes[3]}};
    }
    const std::string removed = invocation.text("remove").value_or("");
    for (const std::string_view part : split(removed, ',')) {
        if (!part.empty()) design.remove.emplace_back(part);
    }
}

/// The instrument takes the wiring only from a device file.
void write_device_file(const simulator::Design& design, const fs::path& path) {
    const auto& [positive, negative, output, right_leg] = design.nodes;
    const nlohmann::json device{
        {"netlist", design.file},
        {"nodes", {{"positive", positive}, {"negative", negative}, {"output", output}, {"right_leg", right_leg}}},
        {"remove", design.remove}};
    File{path, File::Mode::create}.append(device.dump());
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

Grading prepare(const Invocation& invocation, const fs::path& scratch) {
    const fs::path given = invocation.arguments.at(0);
    simulator::refuse_schematic(given.filename().string());
    const fs::path path = is_regular_file(given) ? given : shipped_device(given);
    DesignFiles found{path};
    if (!found.design && lower_case(path.extension().string()) != ".json") {
        throw std::runtime_error(
            fmt::format("{} is not a design; that is a netlist (.cir, .net, .sp, .spice or .ckt) "
                        "or a device file (.json)",
                        given.string()));
    }
    Grading grading{.design = given.filename(),
                    .device = path.filename(),
                    .files = std::move(found.companions),
                    .suite = invocation.text("suite").value_or("wearable"),
                    .analog = invocation.text("analog").value_or("reference"),
                    .tolerance = invocation.text("tolerance").value_or(""),
                    .seed = invocation.whole_number("seed", 0, 0xFFFFFFFF)};
    grading.files.push_back(path);
    for (const char* flag : {"nodes", "remove", "tolerance"}) {
        if (invocation.has(flag) && !found.design)
            throw std::runtime_error(fmt::format("--{} is for a netlist, and {} has none", flag, grading.design));
    }
    if (!found.design) return grading;

    take_wiring(invocation, *found.design);
    grading.netlist = read_netlist(*found.design, source_of(grading.files));
    simulator::Tolerances{grading.tolerance}.check(*grading.netlist);
    if (invocation.has("nodes") || invocation.has("remove")) {
        grading.device = found.design->file + ".json";
        write_device_file(*found.design, grading.files.emplace_back(scratch / grading.device));
    }
    return grading;
}

}  // namespace

std::vector<std::string> Grading::connect(Instrument& instrument, unsigned unit) const {
    for (const fs::path& path : files) upload(instrument, path, path.filename());
    if (seed) instrument.ask(fmt::format("SIM:SEED {}", *seed));
    // The device comes last, so that ngspice looks at it only once.
    if (!tolerance.empty())
        ask_despite_warnings(instrument, fmt::format("SIM:TOL {};UNIT {}", scpi::quote(tolerance), unit));
    ask_despite_warnings(instrument, "SIM:DUT " + scpi::quote(device));
    if (!netlist) return {};
    std::vector<std::string> warnings = strings_in(instrument.ask("SIM:DUT:NOT?"));
    std::erase_if(warnings, [&](const std::string& note) { return std::ranges::count(netlist->notes, note) > 0; });
    return warnings;
}

void print_notes(std::string_view kind, const std::vector<std::string>& notes) {
    for (const std::string& note : notes) fmt::print(stderr, "{}: {}\n", kind, terminal_text(note));
}

Exit grade(const Invocation& invocation) {
    check_unit_flags(invocation);
    const auto units = invocation.whole_number("units", 1, most_units);
    const auto unit = invocation.whole_number("unit", 0, most_units);
    const Output output{invocation, report_formats};
    const ScratchFolder scratch;
    const Grading grading = prepare(invocation, scratch.path());
    if (grading.netlist) print_notes("note", grading.netlist->notes);
    Invocation asked = invocation;
    if (grading.netlist && grading.netlist->nominal_gain && !asked.has("nominal-gain"))
        asked.flags["nominal-gain"] = scpi::format_real(*grading.netlist->nominal_gain);
    if (units) return grade_units(grading, asked, *units, scratch.path(), output);

    const PrivateDaemon daemon{scratch.path() / "unit", grading.analog};
    Instrument instrument{daemon.address()};
    print_notes("warning", grading.connect(instrument, unit.value_or(0)));
    return run_suite(instrument, suite_command(instrument, grading.suite, asked), output);
}

}  // namespace ecgtester::cli
