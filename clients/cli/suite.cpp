// ecgtester suite: runs a suite, saves its report, and exits with its verdict.
#include <fmt/core.h>

#include <chrono>
#include <cmath>
#include <nlohmann/json.hpp>
#include <sstream>
#include <thread>

#include "clients/cli/commands.hpp"
#include "clients/cli/files.hpp"
#include "clients/cli/interrupt.hpp"
#include "clients/cli/progress_bar.hpp"
#include "clients/cli/terminal_text.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

std::string text_argument(const std::optional<std::string>& text, std::string_view what) {
    if (!text) return "DEF";
    if (text->find('\n') != std::string::npos)
        throw std::runtime_error(fmt::format("{} cannot hold a line feed", what));
    return scpi::quote(*text);
}

/// What follows the suite's name. As parameters of SUITe:RUN they hold for this suite alone.
std::string particulars(const Invocation& invocation) {
    const std::optional<double> gain = invocation.number("nominal-gain");
    return fmt::format(",{},{},{}", text_argument(invocation.text("serial"), "a serial number"),
                       text_argument(invocation.text("operator"), "an operator's name"),
                       gain ? scpi::format_real(*gain) : "DEF");
}

std::string time_left_text(double seconds) {
    const long long whole = std::llround(std::ceil(seconds));
    return whole > 0 ? fmt::format("{}:{:02} left", whole / 60, whole % 60) : "";
}

/// Until the suite with this id has ended, even if another has begun by then. Returns the error with which it ended.
std::optional<std::string> follow(Instrument& instrument, unsigned long long id) {
    using namespace std::chrono_literals;
    for (ProgressBar bar;; std::this_thread::sleep_for(30ms)) {
        std::istringstream reply;
        try {
            reply.str(instrument.ask("SUIT:LAST?;PROG?;REM?;TEST?"));
        } catch (const Refused& error) {
            return error.what();
        }
        unsigned long long last = 0;
        int percent = 0;
        double seconds = 0;
        std::string test;
        char separator = 0;
        std::getline(reply >> last >> separator >> percent >> separator >> seconds >> separator, test);
        if (last >= id || percent == 100) return std::nullopt;
        bar.show(percent / 100.0,
                 fmt::format("{:>10}  {:34.34}", time_left_text(seconds), terminal_text(scpi::unquote(test))));
        if (interrupted()) instrument.ask("ABOR");
    }
}

void print_finding(const nlohmann::json& test) {
    std::string finding = test.at("value_text");
    const auto add = [&](const std::string& remark) { (finding += finding.empty() ? "" : "; ") += remark; };
    if (!finding.empty()) finding += ", limit " + test.at("limit_text").get<std::string>();
    if (test.at("marginal")) add("marginal");
    if (const std::string note = test.at("note"); !note.empty()) add(note);
    if (test.at("own_detector")) add("by this instrument's beat detector, not the device's");
    fmt::print("{:8} {}: {}\n", test.at("result").get<std::string>(), terminal_text(test.at("name")),
               terminal_text(finding));
}

/// Lists what did not pass or is marginal, and sums up.
void summarise(const nlohmann::json& report) {
    std::size_t passed = 0;
    std::size_t marginal = 0;
    for (const auto& test : report.at("tests")) {
        passed += test.at("result") == "PASS" ? 1U : 0U;
        marginal += test.at("marginal") ? 1U : 0U;
        if (test.at("result") != "PASS" || test.at("marginal")) print_finding(test);
    }
    for (const auto& clause : report.at("left_out")) fmt::print("LEFT OUT {}\n", terminal_text(clause));
    const std::string unit = terminal_text(report.at("unit"));
    fmt::print("report {}{}; {}\n", report.at("id").dump(), unit.empty() ? "" : " of unit " + unit,
               report.at("calibration_status").get<std::string>());
    fmt::print("{}{}: {}, with {} of {} tests passed{}\n", terminal_text(report.at("suite")),
               report.at("board").at("simulated") ? " (simulated)" : "", report.at("verdict").get<std::string>(),
               passed, report.at("tests").size(), marginal > 0 ? fmt::format(" and {} marginal", marginal) : "");
}

}  // namespace

Exit suite(const Invocation& invocation) {
    const std::string rest = particulars(invocation);
    std::optional<ExportFile> output;
    if (const auto& path = invocation.text("output")) output.emplace(*path);
    Instrument instrument{invocation.address};
    std::string name = invocation.arguments.at(0);
    if (const std::filesystem::path file{name}; file.has_extension() && is_regular_file(file))
        upload(instrument, file, name = file.filename());
    const std::string start = fmt::format("SUIT:RUN {}{}", text_argument(name, "a suite's name"), rest);

    catch_interrupt();
    instrument.ask(start);
    const std::string id = instrument.ask("SUIT:ID?");
    const std::optional<std::string> error = follow(instrument, std::stoull(id));
    if (output) {
        output->download(
            instrument, fmt::format("SUIT:REP? {},{}", output->format({{"json", "JSON"}, {"xml", "JUN"}}, "HTML"), id));
    }
    const nlohmann::json report = nlohmann::json::parse(instrument.ask("SUIT:REP? JSON," + id));
    summarise(report);
    if (error) throw Refused(*error);
    if (report.at("verdict") == "PASS") return Exit::done;
    return report.at("verdict") == "FAIL" ? Exit::failed_limits : Exit::incomplete;
}

}  // namespace ecgtester::cli
