// ecgtester grade and check: a design against a suite, in a simulator that it starts and stops.
#include "clients/cli/offline/grade.hpp"

#include <fmt/format.h>

#include "clients/cli/offline/design_flags.hpp"
#include "clients/cli/offline/error_report.hpp"
#include "clients/cli/offline/grade_bench.hpp"
#include "clients/cli/remote/suite.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/formats/netlist/tolerances.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

namespace fs = std::filesystem;

constexpr unsigned most_units = 100'000;

void check_unit_flags(const Invocation& invocation) {
    if (invocation.has("units") && invocation.has("unit"))
        throw std::runtime_error("--units grades many and --unit grades one; give either");
    const bool has_units = invocation.has("units") || invocation.has("unit");
    if (has_units && simulator::Tolerances{invocation.text("tolerance").value_or("")}.empty())
        throw std::runtime_error("with no tolerances every unit is the same; add some, as in --tolerance R=1%,C=10%");
    if (!has_units && invocation.has("tolerance"))
        throw std::runtime_error("--tolerance needs --units N for a yield, or --unit N for one build");
}

std::string suite_name(const Invocation& invocation) {
    return invocation.text("suite").value_or(invocation.command == "check" ? "design" : "wearable");
}

Grading prepare(const Invocation& invocation, const fs::path& scratch) {
    GivenDesign given = read_given_design(invocation, scratch);
    Grading grading{.design = std::move(given.name),
                    .device = std::move(given.device),
                    .files = std::move(given.files),
                    .netlist = std::move(given.netlist),
                    .suite = suite_name(invocation),
                    .analog = invocation.text("analog").value_or("reference"),
                    .tolerance = invocation.text("tolerance").value_or(""),
                    .seed = invocation.whole_number("seed", 0, 0xFFFFFFFF)};
    if (grading.netlist) {
        simulator::Tolerances{grading.tolerance}.check(*grading.netlist);
    } else if (invocation.has("tolerance")) {
        throw std::runtime_error(fmt::format("--tolerance is for a netlist, and {} has none", grading.design));
    }
    return grading;
}

void check_firmware_flags(const Invocation& invocation) {
    for (const std::string_view flag : {"firmware-timeout", "rate", "scale"}) {
        if (invocation.has(flag) && !invocation.has("firmware"))
            throw std::runtime_error(fmt::format("--{} goes with --firmware", flag));
    }
    if (invocation.has("firmware") && invocation.has("units"))
        throw std::runtime_error("--firmware grades one build; give --unit N in place of --units");
}

/// No rows are saved of a program that fails, since they would say nothing of the filter.
Exit grade_firmware(const Grading& grading, const Invocation& invocation, unsigned unit, const fs::path& folder,
                    const Output& output) {
    FirmwareService firmware{FirmwareProgram{invocation}};
    const PrivateDaemon daemon{folder, grading.analog, &firmware};
    Instrument instrument{daemon.address()};
    // The lock leaves no other connection a way to make the program run.
    if (instrument.ask("SYST:LOCK:REQ?") != "1") throw std::runtime_error("another program has locked the simulator");
    print_notes("warning", grading.connect(instrument, unit));
    if (instrument.ask("INP:SOUR?") != "EXT") {
        throw std::runtime_error(fmt::format(
            "--firmware takes a converter's counts, and {} has none; add a \"digital_output\" to it, or grade the "
            "shipped device patch",
            grading.design));
    }
    return run_suite(instrument, suite_command(instrument, grading.suite, invocation), output,
                     [&] { firmware.finish(); });
}

Exit grade_design(const Invocation& invocation, const Output& output) {
    const auto units = invocation.whole_number("units", 1, most_units);
    const auto unit = invocation.whole_number("unit", 0, most_units);
    const ScratchFolder scratch;
    const Grading grading = prepare(invocation, scratch.path());
    if (grading.netlist) print_notes("note", grading.netlist->notes);
    Invocation asked = invocation;
    if (grading.netlist && grading.netlist->nominal_gain && !asked.has("nominal-gain"))
        asked.flags["nominal-gain"] = scpi::format_real(*grading.netlist->nominal_gain);
    if (asked.has("firmware")) return grade_firmware(grading, asked, unit.value_or(0), scratch.path() / "unit", output);
    if (units) return grade_units(grading, asked, *units, scratch.path(), output);
    if (const auto exit = grade_on_all_cores(grading, asked, unit.value_or(0), scratch.path(), output)) return *exit;

    const PrivateDaemon daemon{scratch.path() / "unit", grading.analog};
    Instrument instrument{daemon.address()};
    print_notes("warning", grading.connect(instrument, unit.value_or(0)));
    return run_suite(instrument, suite_command(instrument, grading.suite, asked), output);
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
    check_firmware_flags(invocation);
    const Output output{invocation, report_formats};
    const auto work = [&] { return grade_design(invocation, output); };
    return invocation.has("firmware") ? reporting_errors(output, suite_name(invocation), work) : work();
}

}  // namespace ecgtester::cli
