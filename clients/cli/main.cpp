// ecgtester: the command-line client. Reads the arguments and calls one of commands.hpp.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <boost/program_options.hpp>
#include <cstdio>
#include <iostream>

#include "clients/cli/commands.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::cli {
namespace {

namespace po = boost::program_options;

struct Command {
    std::string_view name;
    std::string_view usage;
    std::string_view help;
    std::size_t least_arguments;
    std::size_t most_arguments;
    Exit (*run)(const Invocation&);
};

constexpr std::size_t many = 1'000'000;
constexpr std::array commands{
    Command{"send", "\"SCPI\"...", "send messages and print the replies; of a block, its contents", 1, many, send},
    Command{"shell", "[--stop-on-error]", "type SCPI at a prompt, or run the lines of standard input", 0, 0, shell},
    Command{"run", "FILE.ect [-o REC.WAV]", "play a test file with the waveform beside it", 1, 1, run},
    Command{"suite", "NAME|FILE [-o REPORT]", "grade the device; save the report as .html, .json or .xml", 1, 1, suite},
    Command{"reports", "[FIRST [LAST]] [-o FILE]",
            "list the logged reports and the yield, or save them as .html, .csv or .json", 0, 2, list_reports},
    Command{"upload", "FILE...", "store files on the instrument, a WFDB record with all its parts", 1, many,
            upload_files},
    Command{"runs", "[COUNT]", "list the logged runs, or the last so many", 0, 1, list_runs},
    Command{"export", "ID -o FILE", "save a logged run as .wav, .csv, .edf, .json or .html", 1, 1, export_run},
    Command{"flash", "[TTY] [--image FILE]", "load the firmware into a Due on this computer", 0, 1, flash},
};

void print_help(std::ostream& out, const po::options_description& flags) {
    out << "Usage: ecgtester [flags] COMMAND\n\nCommands:\n";
    for (const Command& c : commands) out << fmt::format("  {:34}{}\n", fmt::format("{} {}", c.name, c.usage), c.help);
    out << '\n' << flags << "\nExit codes: 0 done or passed, 1 failed its limits, 2 error, 3 incomplete.\n";
}

Exit dispatch(const std::vector<std::string>& words, Invocation invocation) {
    const auto* const command = std::ranges::find(commands, words.front(), &Command::name);
    if (command == commands.end())
        throw std::runtime_error(fmt::format("'{}' is not a command; see --help", words.front()));
    invocation.arguments.assign(words.begin() + 1, words.end());
    const std::size_t count = invocation.arguments.size();
    const auto lacks = [&](std::string_view flag) { return command->usage.find(flag) == std::string_view::npos; };
    const bool stray_flag = (invocation.output && lacks("-o ")) || (invocation.image && lacks("--image")) ||
                            (invocation.stop_on_error && lacks("--stop-on-error"));
    if (invocation.address.timeout && command->run != shell && command->run != send)
        throw std::runtime_error("--timeout is for 'ecgtester shell' and 'ecgtester send'");
    if ((invocation.serial || invocation.operator_name || invocation.nominal_gain) && command->run != suite)
        throw std::runtime_error("--serial, --operator and --nominal-gain are for 'ecgtester suite'");
    if (count < command->least_arguments || count > command->most_arguments || stray_flag) {
        throw std::runtime_error(fmt::format("usage: ecgtester {} {}", command->name, command->usage));
    }
    return command->run(invocation);
}

std::chrono::duration<double> timeout_from(const std::string& text) {
    constexpr double shortest = 1e-3;
    constexpr double longest = 1e6;
    const std::optional<double> seconds = parse_number(text);
    if (!seconds || !(*seconds >= shortest && *seconds <= longest))
        throw std::runtime_error(fmt::format("--timeout takes {} to {} seconds, got '{}'", shortest, longest, text));
    return std::chrono::duration<double>{*seconds};
}

Exit run_program(int argc, const char* const* argv) {
    Invocation invocation;
    std::vector<std::string> words;
    po::options_description flags{"Flags", 100};
    auto add = flags.add_options();
    add("host", po::value(&invocation.address.host)->value_name("HOST")->default_value("127.0.0.1"),
        "where the daemon runs");
    add("port", po::value(&invocation.address.port)->value_name("PORT")->default_value("5025"), "its raw SCPI port");
    add("timeout", po::value<std::string>()->value_name("SECONDS"), "for shell and send: the longest wait for a reply");
    add("stop-on-error,e", po::bool_switch(&invocation.stop_on_error), "for shell: end a script at its first error");
    add("output,o", po::value<std::string>()->value_name("FILE"), "where the result goes");
    add("serial", po::value<std::string>()->value_name("TEXT"), "for suite: the unit's serial number");
    add("operator", po::value<std::string>()->value_name("NAME"), "for suite: who tests it");
    add("nominal-gain", po::value<std::string>()->value_name("GAIN"), "for suite: the gain that it should have");
    add("image", po::value<std::string>()->value_name("FILE"), "another firmware image than the built one");
    add("help,h", "print this text");
    add("version", "print the version");
    po::options_description all{flags};
    all.add_options()("words", po::value(&words));

    po::variables_map values;
    const int style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    po::positional_options_description positional;
    po::store(
        po::command_line_parser{argc, argv}.options(all).positional(positional.add("words", -1)).style(style).run(),
        values);
    po::notify(values);
    const auto given = [&](const char* flag) {
        return values.contains(flag) ? std::optional{values[flag].as<std::string>()} : std::nullopt;
    };
    invocation.output = given("output");
    invocation.image = given("image");
    invocation.serial = given("serial");
    invocation.operator_name = given("operator");
    invocation.nominal_gain = given("nominal-gain");
    if (const auto timeout = given("timeout")) invocation.address.timeout = timeout_from(*timeout);

    if (values.contains("version")) {
        std::cout << "ecgtester " ECGTESTER_VERSION "\n";
    } else if (values.contains("help")) {
        print_help(std::cout, flags);
    } else if (words.empty()) {
        print_help(std::cerr, flags);
        return Exit::error;
    } else {
        return dispatch(words, std::move(invocation));
    }
    return Exit::done;
}

}  // namespace
}  // namespace ecgtester::cli

int main(int argc, char** argv) {
    try {
        return static_cast<int>(ecgtester::cli::run_program(argc, argv));
    } catch (const std::exception& error) {
        std::ignore = std::fprintf(stderr, "ecgtester: %s\n", error.what());
        return static_cast<int>(ecgtester::cli::Exit::error);
    }
}
