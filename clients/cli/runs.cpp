// ecgtester runs: the log as a table.
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <limits>
#include <map>
#include <sstream>

#include "clients/cli/commands.hpp"
#include "clients/cli/terminal_text.hpp"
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

std::string describe(const std::string& summary) {
    static const std::map<std::string, std::string> states{
        {"RUNN", "running"}, {"COMP", "complete"}, {"ABOR", "aborted"}, {"FAUL", "fault"}, {"INT", "interrupted"}};
    enum Field { id, state, started, rate, samples, planned, simulated, label, count };
    const std::vector<std::string> run = fields_of(summary, count);
    const std::string text = terminal_text(scpi::unquote(run.at(label)));
    return fmt::format(row, run[id], scpi::unquote(run[started]).substr(0, 19) + 'Z', states.at(run[state]),
                       fmt::format("{:g}", std::stod(run[samples]) / std::stod(run[rate])), run[rate],
                       run[simulated] == "1" ? "simulated" : "hardware", text);
}

}  // namespace

Exit list_runs(const Invocation& invocation) {
    const std::size_t wanted = count_wanted(invocation);
    Instrument instrument{invocation.address};
    const std::vector<std::string> ids = fields_of(instrument.ask("LOG:CAT?"));
    fmt::print("{}\n", fmt::format(row, "ID", "STARTED", "STATE", "SECONDS", "HZ", "BOARD", "LABEL"));
    for (std::size_t i = ids.size() - std::min(wanted, ids.size()); i < ids.size(); ++i) {
        try {
            const std::string line = describe(instrument.ask("LOG:SUMM? " + ids[i]));
            fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
        } catch (const Refused& error) {
            fmt::print("{:>6}  {}\n", ids[i], error.what());
        }
    }
    return Exit::done;
}

}  // namespace ecgtester::cli
