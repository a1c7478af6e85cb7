// ecgtester: the command-line client. Reads the arguments by the two tables below, and calls one of commands.hpp.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <boost/program_options.hpp>
#include <cstdio>
#include <iostream>

#include "clients/cli/commands.hpp"
#include "clients/cli/password.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::cli {
namespace {

namespace po = boost::program_options;

struct Flag {
    std::string_view name;
    std::string_view value;  ///< What --help calls its value; empty for a switch.
    std::string_view help;
    char letter = 0;

    /// Its value is a list, which may also be given a piece at a time.
    [[nodiscard]] bool is_list() const { return value.ends_with(",..."); }
    /// It may be given several times, and each value may hold commas.
    [[nodiscard]] bool is_repeated() const { return value == "KEY=VALUE"; }
};

struct Command {
    std::string_view name;
    std::string_view usage;
    std::string_view help;
    std::string_view flags;  ///< The names of those that it takes, with spaces between.
    std::size_t least_arguments;
    std::size_t most_arguments;
    Exit (*run)(const Invocation&);

    [[nodiscard]] bool takes(const Flag& flag) const { return std::ranges::count(split(flags, ' '), flag.name) > 0; }
};

// clang-format off
constexpr std::array flag_table{
    Flag{"output", "FILE", "where the result goes; - is standard output", 'o'},
    Flag{"json", "", "print the result as JSON, and all else on standard error"},
    Flag{"timeout", "SECONDS", "the longest wait for a reply"},
    Flag{"stop-on-error", "", "end a script at its first error", 'e'},
    Flag{"serial", "TEXT", "the unit's serial number"},
    Flag{"operator", "NAME", "who tests it"},
    Flag{"lot", "TEXT", "the unit's production lot"},
    Flag{"station", "TEXT", "the test station"},
    Flag{"note", "KEY=VALUE", "a note for the report, such as another instrument's reading; may be repeated"},
    Flag{"since", "DATE", "a day or a time in UTC, as 2026-03-31 or 2026-03-31T14:30"},
    Flag{"runs", "N", "how many times the suite runs, by default 10"},
    Flag{"anchor", "HASH", "the last hash of an earlier check, which the audit trail must still have"},
    Flag{"nominal-gain", "GAIN", "the gain that it should have"},
    Flag{"play", "", "only play the loop or the programme, for a device that records by itself"},
    Flag{"seconds", "N", "how long to play the loop; 300 unless told"},
    Flag{"from", "FILE", "grade the device's own recording of that"},
    Flag{"rates", "FILE", "grade the device's log of the heart rates that it showed"},
    Flag{"stimulus", "FILE", "the file that a generator played in place of the board"},
    Flag{"level-tolerance", "PERCENT", "how far off that generator's level may be, by default 2"},
    Flag{"format", "NAME|FILE", "what -o writes, such as csv; what the bridge reads: text, cyton, chords, "
                                "protocentral-ads1292r or -max30003, or a .json file"},
    Flag{"channel", "N|LABEL", "which of the device's channels, from 1"},
    Flag{"channels", "LABEL,...", "the labels of all the device's channels in their order, such as I,II,V1; - skips one"},
    Flag{"wiring", "NAME|FILE", "grade every lead, wired as parallel, ladder, ra, la, ll, v1 to v6, or a .json file"},
    Flag{"rate", "HZ", "the device's nominal sample rate, or a stimulus file's"},
    Flag{"scale", "VOLTS", "the volts in one of the device's counts; 0 if unknown"},
    Flag{"baud", "N", "another speed than the format's"},
    Flag{"keep-spikes", "", "take no lone spike for a damaged sample"},
    Flag{"same-clock", "", "fit no offset and no clock: the times are the reference's"},
    Flag{"start", "SECONDS", "where scoring starts, in place of five minutes"},
    Flag{"end", "SECONDS", "where it ends"},
    Flag{"min-sensitivity", "PERCENT", "the share of each record's beats that must be found"},
    Flag{"min-predictivity", "PERCENT", "the share of the reported beats that must be true"},
    Flag{"noise", "FILE", "recorded noise, to add to the records that the firmware gets"},
    Flag{"snr", "DB,...", "the signal-to-noise ratios at which it is added"},
    Flag{"column", "N|NAME", "the table's column of times or RR intervals"},
    Flag{"unit", "N|UNIT", "the one build to grade; that column's s, ms, us, ns or samples"},
    Flag{"suite", "NAME|FILE", "the suite, if not design for check and wearable for grade"},
    Flag{"nodes", "P,N,OUT[,RL]", "the netlist's terminals, if not LA, RA, OUT and RL; for several leads, RA=ra,LA=la,LL=ll,I=out1,II=out2"},
    Flag{"output-negative", "NODE", "the node that a differential output is read against"},
    Flag{"body", "VOLTS", "the potential at which the body rests"},
    Flag{"supply", "NET=VOLTS,...", "the volts of power nets that have no source"},
    Flag{"part", "REF=MODEL,...", "a part's model or value, such as U1=INA128,R6=10k,JP1=short"},
    Flag{"symbols", "DIR", "where LTspice's .asy files are"},
    Flag{"remove", "PART,...", "parts to leave out"},
    Flag{"analog", "NAME", "the simulated analog board, if not reference"},
    Flag{"firmware", "COMMAND", "a program that turns the converter's counts into the device's samples, beats and rates"},
    Flag{"firmware-timeout", "SECONDS", "how long that may neither read nor print, by default 10"},
    Flag{"tolerance", "LIST", "of the parts, such as R=1%,C=10%,R7=0.1%"},
    Flag{"units", "N", "grade so many builds, and report the yield"},
    Flag{"seed", "N", "chooses the builds' parts, and the simulated noise"},
    Flag{"load", "OHMS", "the known resistor, by default 100k"},
    Flag{"resistor-tolerance", "PERCENT", "how well it is known, by default 1"},
    Flag{"voltmeter", "VOLTS", "a voltmeter's reading of the ADC's reference"},
    Flag{"check", "", "only test the calibration that the daemon has"},
    Flag{"yes", "", "ask nothing"},
    Flag{"image", "FILE", "another firmware image than the built one"},
};

constexpr std::size_t many = 1'000'000;
constexpr std::string_view design_flags =
    "output json format suite nodes output-negative body supply part remove symbols analog wiring nominal-gain tolerance units unit seed "
    "firmware firmware-timeout rate scale";
constexpr std::array commands{
    Command{"send", "\"SCPI\"...", "send messages and print the replies; of a block, its contents",
            "timeout", 1, many, send},
    Command{"shell", "[--stop-on-error]", "type SCPI at a prompt, or run the lines of standard input",
            "timeout stop-on-error", 0, 0, shell},
    Command{"run", "FILE.ect [-o REC.WAV]", "play a test file with the waveform beside it",
            "output json format", 1, 1, run},
    Command{"suite", "NAME|FILE [--play|--from FILE] [-o REPORT]", "grade the device; save the report as .html, .json or .xml",
            "output json format serial operator lot station note nominal-gain play seconds from rates stimulus level-tolerance wiring "
            "channel rate scale", 1, 1, suite_on_any_source},
    Command{"stimulus", "NAME|FILE -o FILE", "write a suite's programme as .wav, .csv or .edf for any signal generator",
            "output json format rate", 1, 1, write_stimulus},
    Command{"check", "DESIGN [-o REPORT]", "review a schematic or a netlist in about a second, with no daemon",
            design_flags, 1, 1, grade},
    Command{"grade", "DESIGN [-o REPORT]", "grade a netlist or a device in a simulator of its own, with no daemon",
            design_flags, 1, 1, grade},
    Command{"compare", "A.json B.json [-o FILE]", "show what changed between two reports, or two report ids; save .html or .json",
            "output json format", 2, 2, compare},
    Command{"netlist", "DESIGN", "print the SPICE netlist that a design comes to",
            "nodes output-negative body supply part remove symbols", 1, 1, print_netlist},
    Command{"reports", "[FIRST [LAST]] [-o FILE]", "list the logged reports and the yield, or save them as .html, .csv or .json",
            "output json format serial lot since", 0, 2, list_reports},
    Command{"repeatability", "NAME|FILE --serial TEXT", "run a suite several times on one unit, and show how its values scatter",
            "output json format serial operator lot station note nominal-gain wiring runs", 1, 1, repeatability},
    Command{"verify", "DATA-DIR", "check a data folder's reports against its audit trail, with no daemon",
            "output json format anchor", 1, 1, verify},
    Command{"backup", "DATA-DIR NEW-DIR", "copy a data folder, even while a daemon works in it, and verify the copy",
            "", 2, 2, backup},
    Command{"hash-password", "", "ask for a new password, and print its hash for the daemon's key password-hash",
            "", 0, 0, print_password_hash},
    Command{"upload", "FILE...", "store files on the instrument, a WFDB record or a netlist with all its parts",
            "", 1, many, upload_files},
    Command{"runs", "[COUNT]", "list the logged runs, or the last so many",
            "output json format", 0, 1, list_runs},
    Command{"export", "ID -o FILE", "save a logged run as .wav, .csv, .edf, .json or .html",
            "output json format", 1, 1, export_run},
    Command{"bridge", "TTY --format NAME|FILE", "feed the instrument a digital device's samples from a serial port",
            "format channel channels rate scale baud keep-spikes", 1, 1, bridge},
    Command{"score", "REFERENCE TEST... [-o FILE]", "score a device's beats, or with --firmware a detector over folders of records",
            "output json format same-clock start end column unit rate min-sensitivity min-predictivity "
            "firmware firmware-timeout channel scale noise snr", 1, many, score},
    Command{"calibrate", "-o FILE | --check", "measure the board through a loopback, and write its configuration",
            "output json load resistor-tolerance voltmeter check yes", 0, 0, calibrate},
    Command{"flash", "[TTY] [--image FILE]", "load the firmware into a Due on this computer",
            "image", 0, 1, flash},
};
// clang-format on

/// The commands that take the flag, as in "run, suite and export", each put into `form`.
std::string takers(const Flag& flag, fmt::format_string<const std::string_view&> form) {
    std::string list;
    auto left = std::ranges::count_if(commands, [&](const Command& command) { return command.takes(flag); });
    for (const Command& command : commands) {
        if (!command.takes(flag)) continue;
        list += fmt::format(form, command.name);
        if (--left > 0) list += left == 1 ? " and " : ", ";
    }
    return list;
}

po::options_description describe_flags(Address& address) {
    constexpr unsigned columns = 110;
    po::options_description flags{"Flags", columns};
    auto add = flags.add_options();
    add("host", po::value(&address.host)->value_name("HOST")->default_value("127.0.0.1"), "where the daemon runs");
    add("port", po::value(&address.port)->value_name("PORT")->default_value("5025"), "its raw SCPI port");
    add("password-file", po::value<std::string>()->value_name("FILE"),
        "its password is the first line of this file, and not the value of ECGTESTER_PASSWORD");
    add("ask-password", "ask for its password on the terminal");
    for (const Flag& flag : flag_table) {
        const std::string name =
            flag.letter != 0 ? fmt::format("{},{}", flag.name, flag.letter) : std::string{flag.name};
        const std::string help = fmt::format("for {}: {}", takers(flag, "{}"), flag.help);
        if (flag.value.empty()) {
            add(name.c_str(), help.c_str());
        } else if (flag.is_list() || flag.is_repeated()) {
            add(name.c_str(), po::value<std::vector<std::string>>()->value_name(std::string{flag.value}), help.c_str());
        } else {
            add(name.c_str(), po::value<std::string>()->value_name(std::string{flag.value}), help.c_str());
        }
    }
    add("help,h", "print this text");
    add("version", "print the version");
    return flags;
}

void print_help(std::ostream& out, const po::options_description& flags) {
    constexpr std::size_t column = 34;
    out << "Usage: ecgtester [flags] COMMAND\n\nCommands:\n";
    for (const Command& command : commands) {
        std::string usage = fmt::format("{} {}", command.name, command.usage);
        if (usage.size() >= column) usage += fmt::format("\n  {:{}}", "", column);
        out << fmt::format("  {:{}}{}\n", usage, column, command.help);
    }
    out << '\n' << flags << "\nExit codes: 0 done or passed, 1 failed its limits, 2 error, 3 incomplete.\n";
}

void take_flags(const Command& command, const po::variables_map& values, Invocation& invocation) {
    for (const Flag& flag : flag_table) {
        const std::string name{flag.name};
        if (command.takes(flag)) invocation.flags[name] = std::nullopt;
        if (!values.contains(name)) continue;
        if (!command.takes(flag))
            throw std::runtime_error(fmt::format("--{} is for {}", name, takers(flag, "'ecgtester {}'")));
        if (flag.is_repeated()) invocation.repeated[name] = values[name].as<std::vector<std::string>>();
        if (flag.is_list() || flag.is_repeated()) {
            invocation.flags[name] = fmt::format("{}", fmt::join(values[name].as<std::vector<std::string>>(), ","));
        } else {
            invocation.flags[name] = flag.value.empty() ? "" : values[name].as<std::string>();
        }
    }
}

void take_timeout(Invocation& invocation) {
    constexpr double shortest_seconds = 1e-3;
    constexpr double longest_seconds = 1e6;
    if (!invocation.flags.contains("timeout")) return;
    if (const auto seconds = invocation.number("timeout", shortest_seconds, longest_seconds))
        invocation.address.timeout = std::chrono::duration<double>{*seconds};
}

Exit dispatch(const std::vector<std::string>& words, const po::variables_map& values, Invocation invocation) {
    const auto* const command = std::ranges::find(commands, words.front(), &Command::name);
    if (command == commands.end())
        throw std::runtime_error(fmt::format("'{}' is not a command; see --help", words.front()));
    take_flags(*command, values, invocation);
    take_timeout(invocation);
    invocation.command = command->name;
    invocation.arguments.assign(words.begin() + 1, words.end());
    const std::size_t count = invocation.arguments.size();
    if (count < command->least_arguments || count > command->most_arguments)
        throw std::runtime_error(fmt::format("usage: ecgtester {} {}", command->name, command->usage));
    invocation.address.password = find_password(
        values.contains("password-file") ? std::optional{values["password-file"].as<std::string>()} : std::nullopt,
        values.contains("ask-password"));
    return command->run(invocation);
}

Exit run_program(int argc, const char* const* argv) {
    Invocation invocation;
    std::vector<std::string> words;
    const po::options_description flags = describe_flags(invocation.address);
    po::options_description all{flags};
    all.add_options()("words", po::value(&words));

    po::variables_map values;
    const int style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    po::positional_options_description positional;
    po::store(
        po::command_line_parser{argc, argv}.options(all).positional(positional.add("words", -1)).style(style).run(),
        values);
    po::notify(values);

    if (values.contains("version")) {
        std::cout << "ecgtester " ECGTESTER_VERSION "\n";
    } else if (values.contains("help")) {
        print_help(std::cout, flags);
    } else if (words.empty()) {
        print_help(std::cerr, flags);
        return Exit::error;
    } else {
        return dispatch(words, values, std::move(invocation));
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
