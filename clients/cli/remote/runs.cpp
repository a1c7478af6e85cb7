// ecgtester runs: the log as a table, or as JSON.
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <limits>
#include <map>
#include <nlohmann/json.hpp>
#include <sstream>

#include "clients/cli/commands.hpp"
#include "clients/cli/output.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/base/json.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

constexpr std::string_view row = "{:>6}  {:20}  {:11}  {:>9}  {:>6}  {:9}  {}";

/// At most `most` of them; the last takes the rest.
std::vector<std::string> fields_of(const std::string& reply,
                                   std::size_t most = std::numeric_limits<std::size_t>::max()) {
    std::vector<std::string> fields;
    std::istringstream stream{reply};
    for (std::string field; std::getline(stream, field, fields.size() + 1 < most ? ',' : '\n');)
        fields.push_back(field);
    return fields;
}

std::size_t count_wanted(const Invocation& invocation) {
    std::size_t count = std::numeric_limits<std::size_t>::max();
    for (const std::string& typed : invocation.arguments) {
        const auto [end, error] = std::from_chars(typed.data(), typed.data() + typed.size(), count);
        if (error != std::errc{} || *end != '\0') throw std::runtime_error("runs takes how many to list, got " + typed);
    }
    return count;
}

/// From the reply to LOG:SUMMary?.
Json run_as_json(const std::string& summary) {
    static const std::map<std::string, std::string> states{
        {"RUNN", "running"}, {"COMP", "complete"}, {"ABOR", "aborted"}, {"FAUL", "fault"}, {"INT", "interrupted"}};
    enum Field { id, state, started, rate, samples, planned, simulated, label, count };
    const std::vector<std::string> run = fields_of(summary, count);
    const std::string text = scpi::unquote(run.at(label));
    return {{"id", std::stoull(run[id])},
            {"started", scpi::unquote(run[started])},
            {"state", states.at(run[state])},
            {"seconds", std::stod(run[samples]) / std::stod(run[rate])},
            {"sample_rate", std::stod(run[rate])},
            {"samples", std::stoull(run[samples])},
            {"planned_samples", std::stoull(run[planned])},
            {"simulated", run[simulated] == "1"},
            {"label", text}};
}

void print_run(const Json& run) {
    const std::string line =
        fmt::format(row, run.at("id").dump(), run.at("started").get<std::string>().substr(0, 19) + 'Z',
                    run.at("state").get<std::string>(), fmt::format("{:g}", run.at("seconds").get<double>()),
                    run.at("sample_rate").get<double>(), run.at("simulated") ? "simulated" : "hardware",
                    terminal_text(run.at("label")));
    fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
}

}  // namespace

Exit list_runs(const Invocation& invocation) {
    const std::size_t wanted = count_wanted(invocation);
    const Output output{invocation, {"json", "", "json"}};
    Instrument instrument{invocation.address};
    const std::vector<std::string> ids = fields_of(instrument.ask("LOG:CAT?"));
    const bool shows_table = !output.is_wanted();
    if (shows_table) fmt::print("{}\n", fmt::format(row, "ID", "STARTED", "STATE", "SECONDS", "HZ", "BOARD", "LABEL"));
    Json listing{{"runs", Json::array()}, {"damaged", Json::array()}};
    for (std::size_t i = ids.size() - std::min(wanted, ids.size()); i < ids.size(); ++i) {
        try {
            listing["runs"].push_back(run_as_json(instrument.ask("LOG:SUMM? " + ids[i])));
            if (shows_table) print_run(listing["runs"].back());
        } catch (const Refused& error) {
            listing["damaged"].push_back(std::stoull(ids[i]));
            fmt::print("{:>6}  {}\n", ids[i], error.what());
        }
    }
    output.deliver([&](const std::string& /*format*/, const Instrument::Sink& sink) {
        sink(listing.dump(1, ' ', false, Json::error_handler_t::replace) + '\n');
    });
    return Exit::done;
}

}  // namespace ecgtester::cli
