// ecgtester suite: runs a suite, saves its report, and exits with its verdict.
#include "clients/cli/remote/suite.hpp"

#include <fmt/core.h>

#include <chrono>
#include <cmath>
#include <map>
#include <nlohmann/json.hpp>
#include <set>
#include <sstream>
#include <thread>

#include "clients/cli/interrupt.hpp"
#include "clients/cli/progress_bar.hpp"
#include "clients/cli/remote/follow_run.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/base/text.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

std::string number_argument(std::optional<double> number) { return number ? scpi::format_real(*number) : "DEF"; }

/// A suite or a wiring. A file of the user's is uploaded first, for this connection alone.
std::string file_argument(Instrument& instrument, std::string name, std::string_view what) {
    const std::filesystem::path file{name};
    if (is_local_suite(file)) {
        upload(instrument, file, name = file.filename(), Keep::temporary);
    } else if (file.extension() == ".json") {
        print_warnings({fmt::format("there is no {} in this folder, so the instrument's own is used", name)});
    }
    return text_argument(name, what);
}

/// What follows the suite's name. As parameters of SUITe:RUN they hold for this suite alone.
std::string particulars(Instrument& instrument, const Invocation& invocation) {
    const auto text = [&](const char* flag) {
        return invocation.flags.contains(flag) ? invocation.text(flag) : std::nullopt;
    };
    const std::optional<std::string> wiring = text("wiring");
    return fmt::format(",{},{},{}", text_argument(text("serial"), "a serial number"),
                       text_argument(text("operator"), "an operator's name"),
                       number_argument(invocation.number("nominal-gain"))) +
           (wiring ? ',' + file_argument(instrument, *wiring, "a wiring's name") : "");
}

/// Waits for the person at the keyboard. With nobody there to answer, the suite is aborted.
void pass_on_prompt(Instrument& instrument, const std::string& text) {
    fmt::print(stderr, "\n{} Then press Enter.\n", terminal_text(text));
    const bool is_answered = wait_for_line();
    if (!is_answered && !interrupted())
        print_warnings({"the suite needs a person to change the wiring, and standard input has ended"});
    ask_despite_warnings(instrument, is_answered ? "SUIT:CONT" : "ABOR:OWN");
}

/// Until this connection's suite has ended, even if another has begun by then. Returns the error with which it ended.
std::optional<std::string> follow(Instrument& instrument, const SuiteProgress& show) {
    using namespace std::chrono_literals;
    // A short suite is not kept waiting, and a long one is not asked too often.
    for (auto pause = 2ms;; std::this_thread::sleep_for(pause = std::min(pause + 1ms, 30ms))) {
        std::istringstream reply;
        try {
            // The warnings come again with the report.
            const char* poll = interrupted() ? "ABOR:OWN;:SUIT:PROG?;REM?;TEST?" : "SUIT:PROG?;REM?;TEST?";
            reply.str(ask_despite_warnings(instrument, poll).text);
        } catch (const Refused& error) {
            return error.what();
        }
        int percent = 0;
        double seconds = 0;
        std::string test;
        char separator = 0;
        std::getline(reply >> percent >> separator >> seconds >> separator, test);
        if (percent == 100) return std::nullopt;
        const std::string prompt = scpi::unquote(ask_despite_warnings(instrument, "SUIT:PROM?").text);
        if (!prompt.empty()) pass_on_prompt(instrument, prompt);
        show(percent / 100.0,
             fmt::format("{:>10}  {:34.34}", time_left_text(seconds), terminal_text(scpi::unquote(test))));
    }
}

void print_row(const nlohmann::json& test) {
    std::string finding = test.at("value_text");
    const auto add = [&](const std::string& remark) { (finding += finding.empty() ? "" : "; ") += remark; };
    if (const std::string limit = test.at("limit_text"); !finding.empty() && finding != limit)
        finding += ", " + limit_phrase(limit);
    if (test.at("marginal")) add("marginal");
    if (const std::string note = test.at("note"); !note.empty()) add(note);
    if (test.at("own_detector")) add("by this instrument's beat detector, not the device's");
    fmt::print("{:8} {}: {}\n", test.at("result").get<std::string>(), terminal_text(test.at("name")),
               terminal_text(finding));
}

/// Prints all the rows, or else those that did not pass or are marginal. A flaw of a design, or a dead lead, fails many
/// rows for the same reason, which is given once.
void print_rows(const nlohmann::json& report, bool all) {
    const auto is_flaw = [](const nlohmann::json& finding) {
        return is_one_of(finding.at("kind").get<std::string>(), "latch oscillation wiring dead");
    };
    const bool is_flawed = std::ranges::any_of(report.value("findings", nlohmann::json::array()), is_flaw);
    std::map<std::string, int> reasons;
    for (const auto& test : report.at("tests")) {
        const bool has_only_reason = is_flawed && test.at("result") == "FAIL" && test.at("value").is_null();
        if (has_only_reason && ++reasons[test.at("note")] > 1) continue;
        const bool is_disclosed = test.at("min").is_null() && test.at("max").is_null();
        if ((all && !test.contains("channel")) || is_disclosed || test.at("result") != "PASS" || test.at("marginal"))
            print_row(test);
    }
    for (const auto& [reason, count] : reasons) {
        if (count > 1)
            fmt::print("FAIL     {} more test{}: {}\n", count - 1, count > 2 ? "s" : "", terminal_text(reason));
    }
}

/// One line for each lead, with its gain and how many of its tests passed.
void print_leads(const nlohmann::json& report) {
    for (const auto& label : report.value("channels", nlohmann::json::array())) {
        std::map<std::string, int> results;
        std::string gain;
        for (const auto& test : report.at("tests")) {
            if (test.value("channel", nlohmann::json{}) != label) continue;
            ++results[test.at("result")];
            if (test.at("method") == "gain" && gain.empty() && !test.at("value").is_null())
                gain = fmt::format(", gain {}", terminal_text(test.at("value_text")));
        }
        if (results.empty()) continue;
        const int needed = results["PASS"] + results["FAIL"] + results["NOT RUN"];
        fmt::print("{:8} Channel {}: {} of {} tests passed{}\n",
                   results["FAIL"] > 0      ? "FAIL"
                   : results["NOT RUN"] > 0 ? "NOT RUN"
                                            : "PASS",
                   terminal_text(label), results["PASS"], needed, gain);
    }
}

/// Lists the results, of a recording or a schematic all of them, and sums up.
void summarise(const nlohmann::json& report) {
    const bool of_recording = report.contains("recording");
    if (of_recording) {
        const nlohmann::json& file = report.at("recording");
        fmt::print("{}: {}\n", terminal_text(file.at("file")), terminal_text(file.at("description")));
    }
    const nlohmann::json& tests = report.at("tests");
    const bool of_schematic =
        std::ranges::all_of(tests, [](const auto& test) { return test.value("analysed", false); });
    print_leads(report);
    print_rows(report, of_recording || of_schematic || report.contains("wiring"));
    const auto passed = std::ranges::count_if(tests, [](const auto& test) { return test.at("result") == "PASS"; });
    const auto marginal =
        std::ranges::count_if(tests, [](const auto& test) { return test.at("marginal").template get<bool>(); });
    for (const auto& amplifier : report.value("amplifiers", nlohmann::json::array())) {
        if (of_schematic) fmt::print("STAGE    {}\n", terminal_text(amplifier.at("text")));
    }
    std::map<std::string, int> counts;
    constexpr int most_of_a_kind = 3;
    for (const auto& finding : report.value("findings", nlohmann::json::array())) {
        if (++counts[finding.at("kind")] <= most_of_a_kind)
            fmt::print("FINDING  {}\n", terminal_text(finding.at("text")));
    }
    for (const auto& [kind, count] : counts) {
        if (count > most_of_a_kind)
            fmt::print("FINDING  The JSON report lists {} more of the kind {}.\n", count - most_of_a_kind,
                       terminal_text(kind));
    }
    if (report.contains("stop_reason")) fmt::print("STOPPED  {}\n", terminal_text(report.at("stop_reason")));
    for (const auto& clause : report.at("left_out")) fmt::print("LEFT OUT {}\n", terminal_text(clause));
    for (const auto& file : report.value("inputs", nlohmann::json::array())) {
        if (file.at("hides_shipped"))
            fmt::print("the uploaded {} was used in place of the shipped file of that name\n",
                       terminal_text(file.at("name")));
    }
    const std::string unit = terminal_text(report.at("unit"));
    fmt::print("report {}{}; {}\n", report.at("id").dump(), unit.empty() ? "" : " of unit " + unit,
               report.at("calibration_status").get<std::string>());
    fmt::print("{}{}: {}, with {} of {} tests passed{}\n", terminal_text(report.at("suite")),
               report.at("board").at("simulated") ? " (simulated)" : "", report.at("verdict").get<std::string>(),
               passed, report.at("tests").size(), marginal > 0 ? fmt::format(" and {} marginal", marginal) : "");
}

void check_flags(const Invocation& invocation) {
    const auto refuse = [&](bool wrong, std::initializer_list<std::string_view> flags, std::string_view why) {
        for (const std::string_view flag : flags) {
            if (wrong && invocation.has(flag)) throw std::runtime_error(fmt::format("--{} {}", flag, why));
        }
    };
    refuse(invocation.has("play"),
           {"from", "rates", "stimulus", "output", "serial", "operator", "lot", "station", "note", "nominal-gain"},
           "does not go with --play, which only plays; grade the recording afterwards with --from");
    refuse(invocation.has("wiring") && !invocation.text("wiring")->empty(), {"channel"},
           "does not go with --wiring, which grades every channel that it names");
    refuse(!invocation.has("play"), {"seconds"}, "goes with --play");
    refuse(!invocation.has("from") && !invocation.has("rates"), {"stimulus"}, "goes with --from or --rates");
    refuse(!invocation.has("stimulus"), {"level-tolerance"}, "goes with --stimulus");
    refuse(!invocation.has("from"), {"channel", "rate", "scale"}, "goes with --from");
}

/// What follows the file's name in SUITe:GRADe.
std::string reading_choices(const Invocation& invocation) {
    const std::optional<std::string>& channel = invocation.text("channel");
    const bool is_number =
        channel && !channel->empty() && channel->find_first_not_of("0123456789") == std::string::npos;
    return fmt::format(",{},{},{}", is_number ? *channel : text_argument(channel, "a channel's label"),
                       number_argument(invocation.number("rate")), number_argument(invocation.number("scale")));
}

void warn_of_low_disk(Instrument& instrument) {
    constexpr unsigned long disk_low = 1024;
    if ((std::stoul(instrument.ask("STAT:QUES:COND?")) & disk_low) != 0)
        print_warnings({"the instrument's disk is nearly full; delete old runs, or give ecgtesterd --keep-bytes"});
}

Exit play_loop(Instrument& instrument, const Invocation& invocation, const Output& output) {
    const bool simulated = instrument.ask("*IDN?").find(",SIM,") != std::string::npos;
    const std::string name = suite_argument(instrument, invocation.arguments.at(0));
    const auto plan = nlohmann::json::parse(ask_despite_warnings(instrument, "SUIT:PLAY:PLAN? " + name).text);
    const bool is_loop = plan.at("is_loop");
    if (!is_loop && invocation.has("seconds"))
        throw std::runtime_error(fmt::format("--seconds is for the loop, and this suite's programme always lasts {} s",
                                             plan.at("seconds").get<double>()));
    constexpr double usual_seconds = 300;
    const double seconds =
        is_loop ? invocation.number("seconds").value_or(usual_seconds) : plan.at("seconds").get<double>();
    catch_interrupt();
    const std::optional<std::string>& wiring = invocation.text("wiring");
    const std::string rest = wiring ? ',' + file_argument(instrument, *wiring, "a wiring's name") : "";
    show_warnings([&] {
        instrument.ask(fmt::format("SUIT:PLAY {},{}{}", name, is_loop ? scpi::format_real(seconds) : "DEF", rest));
    });
    const std::string id = instrument.ask("LOG:ID?");
    const std::string_view what = is_loop ? "loop" : "programme";
    for (const auto& test : plan.at("not_played"))
        fmt::print(stderr, "The board cannot play: {}\n", terminal_text(test));
    fmt::print(stderr,
               "The {} plays for {:g} s{}, and Ctrl-C ends it sooner.\n"
               "Let the device record {}, export that, and grade it with\n"
               "  ecgtester suite {} {} FILE{} -o report.html\n",
               what, seconds, simulated ? " on the simulated board" : "", is_loop ? "30 s of it or more" : "all of it",
               invocation.arguments.at(0), plan.at("is_for_meter") ? "--rates" : "--from",
               wiring ? " --wiring " + shell_word(*wiring) : "");
    const RunOutcome outcome = follow_run(instrument, id, seconds);
    output.deliver_run(instrument, id);
    throw_if_failed(instrument, id, outcome);
    fmt::print("run {}{}: the {} {}\n", id, simulated ? " (simulated)" : "", what,
               outcome.state == "COMP" ? "has ended" : "was stopped");
    return Exit::done;
}

/// Uploads the recording, and the other files.
std::string grade_command(Instrument& instrument, const Invocation& invocation) {
    const auto uploaded = [&](std::string_view flag, std::string_view otherwise) {
        return invocation.has(flag) ? scpi::quote(upload_recording(instrument, *invocation.text(flag)))
                                    : std::string{otherwise};
    };
    std::set<std::filesystem::path> names;
    for (const std::string_view flag : {"from", "rates", "stimulus"}) {
        if (invocation.has(flag) && !names.insert(std::filesystem::path{*invocation.text(flag)}.filename()).second)
            throw std::runtime_error("--from, --rates and --stimulus need files of different names");
    }
    std::string rest = reading_choices(invocation) + particulars(instrument, invocation);
    const std::string name = suite_argument(instrument, invocation.arguments.at(0));
    if (invocation.has("rates") || invocation.has("stimulus")) {
        constexpr double most_percent = 50;
        rest += fmt::format("{},{},{},{}", invocation.has("wiring") ? "" : ",DEF", uploaded("rates", "DEF"),
                            uploaded("stimulus", "DEF"),
                            number_argument(invocation.number("level-tolerance", 0, most_percent)));
    }
    return fmt::format("SUIT:GRAD {},{}{}", name, uploaded("from", "\"\""), rest);
}

}  // namespace

std::string suite_argument(Instrument& instrument, const std::string& name) {
    return file_argument(instrument, name, "a suite's name");
}

std::string text_argument(const std::optional<std::string>& text, std::string_view what) {
    if (!text) return "DEF";
    if (text->find('\n') != std::string::npos)
        throw std::runtime_error(fmt::format("{} cannot hold a line feed", what));
    return scpi::quote(*text);
}

void warn_of_inherited(Instrument& instrument, const Invocation& invocation) {
    const auto warn = [](std::string_view what, std::string_view value, std::string_view flag) {
        print_warnings({fmt::format("an earlier connection set the {} {}, which this suite takes unless you give {}",
                                    what, value, flag)});
    };
    if (const std::string unit = instrument.ask("SUIT:UNIT?"); unit != "\"\"" && !invocation.has("serial"))
        warn("serial number", unit, "--serial");
    if (const std::string lot = instrument.ask("SUIT:LOT?"); lot != "\"\"" && !invocation.has("lot"))
        warn("lot", lot, "--lot");
    if (const std::string notes = instrument.ask("SUIT:NOTE?"); notes != "\"\"" && !invocation.has("note"))
        warn("notes", notes, "--note");
    if (const double gain = std::stod(instrument.ask("SUIT:GAIN?")); gain != 0 && !invocation.has("nominal-gain"))
        warn("nominal gain", fmt::format("{:g}", gain), "--nominal-gain, which is 0 for the suite's own");
}

void send_traceability(Instrument& instrument, const Invocation& invocation) {
    if (!invocation.has("lot") && !invocation.has("station") && !invocation.has("note")) return;
    std::string command = fmt::format("SUIT:NEXT {},{}", text_argument(invocation.text("lot"), "a lot"),
                                      text_argument(invocation.text("station"), "a station's name"));
    if (const auto notes = invocation.repeated.find("note"); notes != invocation.repeated.end()) {
        for (const std::string& note : notes->second) command += ',' + text_argument(note, "a note");
    }
    instrument.ask(command);
}

bool is_local_suite(const std::filesystem::path& name) {
    return name.has_parent_path() || (name.has_extension() && is_regular_file(name));
}

Exit sum_up(std::string_view json_report) {
    const nlohmann::json report = nlohmann::json::parse(json_report);
    summarise(report);
    if (report.at("verdict") == "PASS") return Exit::done;
    return report.at("verdict") == "FAIL" ? Exit::failed_limits : Exit::incomplete;
}

std::string limit_phrase(const std::string& limit) {
    return (is_one_of(limit, "stable unstable upright inverted") ? "should be " : "limit ") + limit;
}

std::string time_left_text(double seconds) {
    const long long whole = std::llround(std::ceil(seconds));
    return whole > 0 ? fmt::format("{}:{:02} left", whole / 60, whole % 60) : "";
}

std::string suite_command(Instrument& instrument, const std::string& name, const Invocation& invocation) {
    const std::string rest = particulars(instrument, invocation);
    return fmt::format("SUIT:RUN {}{}", suite_argument(instrument, name), rest);
}

SuiteEnd follow_suite(Instrument& instrument, const std::string& command, const SuiteProgress& show) {
    show_warnings([&] { instrument.ask(command); });
    const std::string id = ask_despite_warnings(instrument, "SUIT:ID?").text;
    return {id, follow(instrument, show)};
}

Exit run_suite(Instrument& instrument, const std::string& command, const Output& output,
               const std::function<void()>& on_end) {
    catch_interrupt();
    const auto [id, error] = [&] {
        ProgressBar bar;
        return follow_suite(instrument, command,
                            [&](double share, std::string_view caption) { bar.show(share, caption); });
    }();
    if (on_end) on_end();
    output.deliver([&, &id = id](const std::string& format, const Instrument::Sink& sink) {
        warnings_of(
            [&] { instrument.ask(fmt::format("SUIT:REP? {},{}", format == "xml" ? "JUN" : format, id), sink); });
    });
    const WarnedReply reply = ask_despite_warnings(instrument, "SUIT:REP? JSON," + id);
    print_warnings(reply.warnings);
    const Exit exit = sum_up(reply.text);
    if (error) throw Refused(*error);
    return exit;
}

Exit suite(const Invocation& invocation) {
    check_flags(invocation);
    const Output output{invocation, report_formats};
    Instrument instrument{invocation.address};
    warn_of_low_disk(instrument);
    if (invocation.has("play")) return play_loop(instrument, invocation, output);
    warn_of_inherited(instrument, invocation);
    send_traceability(instrument, invocation);
    if (invocation.has("from") || invocation.has("rates"))
        return run_suite(instrument, grade_command(instrument, invocation), output);
    return run_suite(instrument, suite_command(instrument, invocation.arguments.at(0), invocation), output);
}

}  // namespace ecgtester::cli
