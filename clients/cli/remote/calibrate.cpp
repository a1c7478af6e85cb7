// ecgtester calibrate: says what to connect, has the board measure itself, and writes or checks its configuration.
#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <iostream>
#include <nlohmann/json.hpp>
#include <thread>

#include "clients/cli/commands.hpp"
#include "clients/cli/interrupt.hpp"
#include "clients/cli/output.hpp"
#include "clients/cli/progress_bar.hpp"
#include "clients/cli/remote/configuration.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/base/text.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

/// -o always writes a configuration, whatever the file is called.
constexpr OutputFormats calibration_formats{"conf", "conf", "conf"};

/// Also as a resistor is marked: 100k.
std::string load_parameter(const Invocation& invocation) {
    const std::optional<std::string>& typed = invocation.text("load");
    if (!typed) return "DEF";
    const bool kilo = typed->ends_with('k') || typed->ends_with('K');
    const std::optional<double> number = parse_number(typed->substr(0, typed->size() - (kilo ? 1 : 0)));
    if (!number) throw std::runtime_error(fmt::format("--load takes ohms, such as 100000 or 100k, got '{}'", *typed));
    return scpi::format_real(*number * (kilo ? 1e3 : 1));
}

std::string or_default(std::optional<double> number) { return number ? scpi::format_real(*number) : "DEF"; }

/// Nothing once the input has ended.
std::optional<std::string> answer_to(std::string_view question) {
    std::cerr << question << ' ';
    std::string answer;
    if (!std::getline(std::cin, answer)) return std::nullopt;
    return std::string{trim(answer)};
}

void await_wiring(Instrument& instrument, const Invocation& invocation) {
    std::cout << terminal_text(scpi::unquote(instrument.ask("CAL:WIR? " + load_parameter(invocation)))) << std::endl;
    if (!invocation.has("yes") && !answer_to("Press Enter when that is done."))
        throw std::runtime_error("nobody answered; give --yes if the loopback is connected");
}

std::optional<double> ask_for_voltmeter() {
    while (true) {
        const std::string answer =
            answer_to("The volts of the ADC's reference by a voltmeter, or Enter to go without:").value_or("");
        if (answer.empty()) return std::nullopt;
        if (const std::optional<double> volts = parse_number(answer)) return volts;
        std::cerr << "That takes a number with a decimal point and no unit.\n";
    }
}

/// Starts the work, and returns its result. Away from a terminal, each step gets a line.
nlohmann::json follow_calibration(Instrument& instrument, const std::string& start) {
    using namespace std::chrono_literals;
    catch_interrupt();
    instrument.ask(start);
    std::string shown;
    for (ProgressBar bar;; std::this_thread::sleep_for(100ms)) {
        const std::string reply = instrument.ask("CAL:PROG?");
        const std::vector<std::string_view> fields = split(reply, ',');
        const double percent = parse_number(fields.at(0)).value_or(0);
        if (percent == 100) break;
        const std::string step = terminal_text(scpi::unquote(reply.substr(reply.find('"'))));
        bar.show(percent / 100, fmt::format("{:>3} s left  {:30}", fields.at(1), step));
        if (::isatty(STDERR_FILENO) == 0 && std::exchange(shown, step) != step)
            std::cerr << fmt::format("{:3.0f} %  {}\n", percent, step);
        if (interrupted()) instrument.ask("ABOR:OWN");
    }
    return nlohmann::json::parse(instrument.ask("CAL:RES?"));
}

struct Measured {
    nlohmann::json result;
    Configuration configuration;
};

Measured measure_board(Instrument& instrument, const std::string& start) {
    return {follow_calibration(instrument, start), Configuration{instrument.ask("CAL:DATA?"), "the daemon's reply"}};
}

/// Some boards tell more through further wirings. One that is refused is asked for again. If the user gives up there,
/// the earlier figures are not kept either, since the fault may be in the board.
void follow_sequels(Instrument& instrument, Measured& measured) {
    bool is_refused = false;
    while (measured.result.contains("next") && !interrupted()) {
        std::cout << terminal_text(measured.result.at("next")) << std::endl;
        if (answer_to(is_refused ? "Press Enter to try again, or type q to give up and write nothing:"
                                 : "Press Enter when that is done, or type q to finish without:") != "")
            break;
        try {
            if (interrupted()) break;
            measured = measure_board(instrument, "CAL:CONT");
            is_refused = false;
        } catch (const Refused& refusal) {
            std::cerr << terminal_text(refusal.what()) << '\n';
            is_refused = is_refused || !interrupted();
        }
    }
    if (is_refused) throw std::runtime_error("the last wiring was refused, so no calibration was written");
}

void print_figures(const nlohmann::json& result, std::string_view before, std::string_view tolerance) {
    const auto row = [](auto... cells) { fmt::print("{:22}{:>12}{:>12}{:>13}{}\n", cells...); };
    row("", before, "Found", tolerance, "");
    for (const auto& figure : result.at("figures")) {
        row(terminal_text(figure.at("name")), terminal_text(figure.at("before_text")),
            terminal_text(figure.at("found_text")), terminal_text(figure.at("tolerance_text")),
            figure.value("holds", true) ? "" : "  MOVED");
    }
    for (const auto& note : result.at("notes")) fmt::print("{}\n", terminal_text(note));
}

std::string_view simulated_mark(const nlohmann::json& result) { return result.at("simulated") ? " (simulated)" : ""; }

Exit check_stored(const Invocation& invocation) {
    for (const char* flag : {"output", "resistor-tolerance", "voltmeter"}) {
        if (invocation.has(flag)) {
            throw std::runtime_error(
                fmt::format("--check takes no --{}: it tests the calibration that the daemon was started with", flag));
        }
    }
    const Output output{invocation, calibration_formats};
    Instrument instrument{invocation.address};
    await_wiring(instrument, invocation);
    const nlohmann::json result = follow_calibration(instrument, "CAL:CHEC " + load_parameter(invocation));
    output.deliver([&](const std::string& /*format*/, const Instrument::Sink& sink) { sink(result.dump(1) + '\n'); });
    print_figures(result, "Stored", "Allowed");
    fmt::print("calibration{}: {}\n", simulated_mark(result),
               result.at("holds") ? "it holds" : "it no longer holds; calibrate the board again");
    return result.at("holds") ? Exit::done : Exit::failed_limits;
}

/// The measured figures rest on some that the daemon was started with, so the file must have those as well.
void tell_of_replaced(const nlohmann::json& result, const Configuration& old, const Configuration& fresh) {
    for (const std::string key : result.at("assumed")) {
        const std::optional<std::string> was = old.value(key);
        const std::string now = fresh.value(key).value_or("");
        if (!was || parse_number(*was) == parse_number(now)) continue;
        fmt::print(
            "The file had {} = {}. It now has the {} that the daemon was started with; to keep yours, put it back, "
            "start the daemon with that file, and calibrate again.\n",
            key, terminal_text(*was), terminal_text(now));
    }
}

/// Whatever the calibration does not replace stays in the file, and would pass for this board's.
void refuse_another_boards(Instrument& instrument, const Configuration& old, const std::string& path) {
    const std::string board = instrument.ask("IMP:AVA?") == "1" ? "stock" : "bare";
    const std::string named = lower_case(old.value("analog").value_or(""));
    const bool has_foreign_parts = board == "bare" ? old.value("potentiometer_resistance") || old.value("capacitor")
                                                   : old.value("dac0_top") || old.value("dac1_top");
    if (named == "stock" || named == "bare" ? named == board : !has_foreign_parts) return;
    throw std::runtime_error(fmt::format(
        "{} is another board's calibration, and the daemon has the {} board; name another file with -o", path, board));
}

}  // namespace

Exit calibrate(const Invocation& invocation) {
    if (invocation.has("check")) return check_stored(invocation);
    const std::optional<std::string>& path = invocation.text("output");
    if (!path) throw std::runtime_error("calibrate needs -o FILE, for the configuration that it writes; or --check");
    const std::optional<double> percent = invocation.number("resistor-tolerance");
    std::optional<double> volts = invocation.number("voltmeter");
    const bool is_to_file = *path != "-";
    Configuration configuration = is_to_file ? Configuration::read(*path) : Configuration{"", *path};
    const Output output{invocation, calibration_formats};

    Instrument instrument{invocation.address};
    refuse_another_boards(instrument, configuration, *path);
    await_wiring(instrument, invocation);
    if (!volts && !invocation.has("yes")) volts = ask_for_voltmeter();
    Measured measured = measure_board(instrument, fmt::format("CAL:RUN {},{},{}", load_parameter(invocation),
                                                              or_default(percent), or_default(volts)));
    if (!invocation.has("yes")) follow_sequels(instrument, measured);
    const auto& [result, fresh] = measured;
    print_figures(result, "Before", "Uncertainty");
    tell_of_replaced(result, configuration, fresh);
    configuration.merge(fresh);
    output.deliver([&](const std::string& format, const Instrument::Sink& sink) {
        sink(format == "json" ? measured.result.dump(1) + '\n' : configuration.text());
    });
    fmt::print("calibration{}: written to {}; start the daemon with --config {}\n", simulated_mark(result),
               output.destination(), is_to_file ? *path : "FILE");
    return Exit::done;
}

}  // namespace ecgtester::cli
