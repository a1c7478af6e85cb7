// ecgtester suite: runs a suite, saves its report, and exits with its verdict.
#include <fmt/core.h>

#include <chrono>
#include <nlohmann/json.hpp>
#include <thread>

#include "clients/cli/commands.hpp"
#include "clients/cli/files.hpp"
#include "clients/cli/interrupt.hpp"
#include "clients/cli/progress_bar.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

void follow(Instrument& instrument) {
    using namespace std::chrono_literals;
    ProgressBar bar;
    for (int percent = 0; percent < 100; std::this_thread::sleep_for(30ms)) {
        if (interrupted()) instrument.ask("ABOR");
        const std::string reply = instrument.ask("SUIT:PROG?;TEST?");
        percent = std::stoi(reply);
        bar.show(percent / 100.0, fmt::format("{:34.34}", scpi::unquote(reply.substr(reply.find(';') + 1))));
    }
}

/// Lists what did not pass, and sums up.
void summarise(const nlohmann::json& report) {
    std::size_t passed = 0;
    for (const auto& test : report.at("tests")) {
        const std::string result = test.at("result");
        passed += result == "PASS" ? 1U : 0U;
        if (result == "PASS") continue;
        std::string finding = test.at("note");
        if (finding.empty())
            finding = fmt::format("{:.4g} {}, {:.3g} past its limit", test.at("value").get<double>(),
                                  test.at("unit").get<std::string>(), -test.at("margin").get<double>());
        fmt::print("{:8} {}: {}\n", result, test.at("name").get<std::string>(), finding);
    }
    fmt::print("{}{}: {}, with {} of {} tests passed\n", report.at("suite").get<std::string>(),
               report.at("board").at("simulated") ? " (simulated)" : "", report.at("verdict").get<std::string>(),
               passed, report.at("tests").size());
}

}  // namespace

Exit suite(const Invocation& invocation) {
    std::optional<ExportFile> output;
    if (invocation.output) output.emplace(*invocation.output);
    Instrument instrument{invocation.address};
    std::string name = invocation.arguments.at(0);
    if (const std::filesystem::path file{name}; file.has_extension() && is_regular_file(file))
        upload(instrument, file, name = file.filename());
    if (name.find('\n') != std::string::npos) throw std::runtime_error("a suite's name cannot hold a line feed");

    catch_interrupt();
    instrument.ask("SUIT:RUN " + scpi::quote(name));
    follow(instrument);
    if (output) output->download(instrument, "SUIT:REP? " + output->format({{"json", "JSON"}, {"xml", "JUN"}}, "HTML"));
    const nlohmann::json report = nlohmann::json::parse(instrument.ask("SUIT:REP? JSON"));
    summarise(report);
    if (report.at("verdict") == "PASS") return Exit::done;
    return report.at("verdict") == "FAIL" ? Exit::failed_limits : Exit::incomplete;
}

}  // namespace ecgtester::cli
