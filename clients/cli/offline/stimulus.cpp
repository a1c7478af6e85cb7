// ecgtester stimulus, and suite --stimulus: a suite played by any signal generator. Neither needs a daemon of the
// user's.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "clients/cli/offline/grade_bench.hpp"
#include "clients/cli/remote/suite.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/base/text.hpp"
#include "instrument/export/stimulus_file.hpp"

namespace ecgtester::cli {
namespace {

void print_instructions(const nlohmann::json& about, const Invocation& invocation, const Output& output) {
    const double full_scale = about.at("full_scale_volts");
    const double peak = about.at("peak_volts");
    const double divider = about.at("divider");
    constexpr double lower_ohms = 100;
    const bool is_loop = about.at("is_loop");
    fmt::print("{}: version {} of the {}, {:g} s at {} Hz\n", terminal_text(output.destination()),
               about.at("version").get<int>(), is_loop ? "quick loop" : "suite's programme",
               about.at("seconds").get<double>(), about.at("sample_rate").get<int>());
    fmt::print(
        "Level: set the generator so that the file's full scale is {:g} V peak to peak into a high impedance, with no "
        "offset.\n"
        "  The file's largest value is then {:.3f} V. If the generator stretches a file to its range, make that the "
        "peak.\n",
        2 * divider * full_scale, divider * peak);
    fmt::print(
        "Divider: {:g} to 1, as {:g} kOhm from the generator to LA and {:g} Ohm from LA to RA, which goes to its "
        "ground.\n"
        "  Full scale is then \u00B1{:g} mV at the device. A .csv or .edf file holds those millivolts.\n",
        divider, lower_ohms * (divider - 1) / 1e3, lower_ohms, 1e3 * full_scale);
    fmt::print("The generator must be coupled to DC, which a sound card is not. Nobody may wear the device.\n");
    if (is_loop) fmt::print("Not played: the tests with common mode or electrode impedances\n");
    for (const auto& test : about.at("not_played")) fmt::print("Not played: {}\n", terminal_text(test));
    fmt::print(
        "Let the device record {}, and grade that with\n  ecgtester suite {} {} FILE --stimulus {} -o report.html\n",
        is_loop ? "30 s of it or more" : "all of it", shell_word(invocation.arguments.at(0)),
        about.at("is_for_meter") ? "--rates" : "--from", shell_word(output.destination()));
}

}  // namespace

Exit write_stimulus(const Invocation& invocation) {
    if (!invocation.has("output")) throw std::runtime_error("stimulus needs -o FILE, which ends in .wav, .csv or .edf");
    const auto rate = invocation.whole_number("rate", StimulusFile::least_rate, StimulusFile::most_rate);
    const Output output{invocation, {"wav csv edf json", "", "wav"}};
    const ScratchFolder scratch;
    const PrivateDaemon daemon{scratch.path() / "unit", BoardDesign{}.name};
    Instrument instrument{daemon.address()};
    const std::string query = "SUIT:STIM? " + suite_argument(instrument, invocation.arguments.at(0));
    const std::string text = instrument.ask(fmt::format("{},JSON{}", query, rate ? fmt::format(",{}", *rate) : ""));
    const auto about = nlohmann::json::parse(text);
    output.deliver([&](const std::string& format, const Instrument::Sink& sink) {
        if (format == "json") return sink(text);
        instrument.ask(fmt::format("{},{},{}", query, format, about.at("sample_rate").get<int>()), sink);
    });
    print_instructions(about, invocation, output);
    return Exit::done;
}

Exit suite_on_any_source(const Invocation& invocation) {
    if (!invocation.has("stimulus")) return suite(invocation);
    const ScratchFolder scratch;
    const PrivateDaemon daemon{scratch.path() / "unit", BoardDesign{}.name};
    Invocation local = invocation;
    local.address = daemon.address();
    return suite(local);
}

}  // namespace ecgtester::cli
