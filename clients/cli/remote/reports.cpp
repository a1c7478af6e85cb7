// ecgtester reports: the history of the logged reports, as a table or into a file.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "clients/cli/commands.hpp"
#include "clients/cli/output.hpp"
#include "clients/cli/remote/suite.hpp"
#include "clients/cli/terminal_text.hpp"
#include "scpi/ascii.hpp"

namespace ecgtester::cli {
namespace {

/// What follows the format in the query.
std::string history_selection(const Invocation& invocation) {
    std::string range;
    for (const std::string& id : invocation.arguments) {
        if (id.empty() || !std::ranges::all_of(id, scpi::is_digit))
            throw std::runtime_error("a report's id is a number, got " + id);
        range += ',' + id;
    }
    if (!invocation.has("serial") && !invocation.has("lot") && !invocation.has("since")) return range;
    for (std::size_t given = invocation.arguments.size(); given < 2; ++given) range += ",DEF";
    return fmt::format("{},{},{},{}", range, text_argument(invocation.text("serial"), "a serial number"),
                       text_argument(invocation.text("lot"), "a lot"),
                       text_argument(invocation.text("since"), "a date"));
}

/// Of the column for a key, within reason.
std::size_t column_width(const nlohmann::json& reports, const char* key) {
    constexpr std::size_t widest = 32;
    std::size_t width = std::string_view{key}.size();
    for (const auto& report : reports) width = std::max(width, report.at(key).get_ref<const std::string&>().size());
    return std::min(width, widest);
}

void print_reports(const nlohmann::json& reports) {
    const std::size_t suite = column_width(reports, "suite");
    const std::size_t unit = column_width(reports, "unit");
    const std::size_t name = column_width(reports, "operator");
    const auto print = [&](const std::array<std::string, 8>& cells) {
        const std::string line =
            fmt::format("{:>6}  {:20}  {:{}}  {:9}  {:{}}  {:{}}  {:10}  {}", cells[0], cells[1], cells[2], suite,
                        cells[3], cells[4], unit, cells[5], name, cells[6], cells[7]);
        fmt::print("{}\n", terminal_text(line.substr(0, line.find_last_not_of(' ') + 1)));
    };
    print({"ID", "STARTED", "SUITE", "BOARD", "UNIT", "OPERATOR", "VERDICT", "REMARK"});
    for (const auto& report : reports) {
        std::string remark = report.at("remark");
        if (report.at("marginal")) remark.insert(0, remark.empty() ? "marginal" : "marginal, ");
        print({report.at("id").dump(), report.at("started").get<std::string>().substr(0, 19) + 'Z', report.at("suite"),
               report.at("simulated") ? "simulated" : "hardware", report.at("unit"), report.at("operator"),
               report.at("verdict"), remark});
    }
}

void print_yield(const nlohmann::json& group) {
    const auto& gain = group.at("nominal_gain");
    const std::string device = terminal_text(group.value("device", ""));
    const std::string hash = terminal_text(group.value("device_sha256", ""));
    fmt::print("{} ({}file {:.8}{}{}). {}\n", terminal_text(group.at("suite")),
               group.at("simulated") ? "simulated, " : "", terminal_text(group.at("suite_sha256")),
               gain.is_null() ? "" : fmt::format(", nominal gain {:g}", gain.get<double>()),
               device.empty() ? "" : fmt::format(", device {}{}{:.8}", device, hash.empty() ? "" : " ", hash),
               group.at("yield_text").get<std::string>());
    for (const auto& test : group.at("tests")) {
        if (!test.value("sigma", nlohmann::json{}).is_null())
            fmt::print("  {}: {}\n", terminal_text(test.at("name")), terminal_text(test.at("spread_text")));
    }
}

}  // namespace

Exit list_reports(const Invocation& invocation) {
    const std::string range = history_selection(invocation);
    const Output output{invocation, {"html csv json", "html", "json"}};
    Instrument instrument{invocation.address};
    if (output.is_wanted()) {
        output.deliver([&](const std::string& format, const Instrument::Sink& sink) {
            instrument.ask("SUIT:HIST? " + format + range, sink);
        });
        return Exit::done;
    }
    // The reports' tests are nearly all of its size, and the table has no room for them.
    const auto but_tests = [in_reports = false](int depth, nlohmann::json::parse_event_t event,
                                                const nlohmann::json& part) mutable {
        if (event != nlohmann::json::parse_event_t::key) return true;
        if (depth == 1) in_reports = part == "reports";
        return !in_reports || part != "tests";
    };
    const nlohmann::json history = nlohmann::json::parse(instrument.ask("SUIT:HIST? JSON" + range), but_tests);
    print_reports(history.at("reports"));
    if (history.at("reports").empty()) fmt::print(stderr, "No report was found.\n");
    for (const auto& id : history.at("damaged")) fmt::print("{:>6}  damaged\n", id.dump());
    if (!history.at("groups").empty()) fmt::print("\n");
    for (const auto& group : history.at("groups")) print_yield(group);
    for (const auto& warning : history.value("warnings", nlohmann::json::array()))
        fmt::print("{}\n", terminal_text(warning));
    return Exit::done;
}

}  // namespace ecgtester::cli
