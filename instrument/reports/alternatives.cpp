// Which rows of a report its verdict does not depend on.
#include <algorithm>
#include <map>

#include "instrument/reports/report.hpp"

namespace ecgtester {
namespace {

/// In rising order of merit.
enum class RouteState { failed, open, passed };

RouteState route_state_of(Row::Outcome outcome) {
    if (outcome == Row::Outcome::fail) return RouteState::failed;
    return outcome == Row::Outcome::pass ? RouteState::passed : RouteState::open;
}

void excuse(Row& row, Row::Outcome outcome, std::string_view reason) {
    row.add_note(
        fmt::format("{}{}", row.outcome == Row::Outcome::fail ? "it does not meet its limit, but " : "", reason));
    row.outcome = outcome;
    row.marginal = false;
}

}  // namespace

// A route is as good as its worst test, and a clause as good as its best route.
void settle_alternatives(std::vector<Row>& rows) {
    using enum Row::Outcome;
    std::map<std::string, std::map<std::string, RouteState>> clauses;
    for (const Row& row : rows) {
        if (row.criterion.any_of.empty()) continue;
        RouteState& state =
            clauses[row.criterion.any_of].try_emplace(row.criterion.route, RouteState::passed).first->second;
        state = std::min(state, route_state_of(row.outcome));
    }
    for (Row& row : rows) {
        const Criterion& c = row.criterion;
        if (row.outcome != fail && row.outcome != not_run) continue;
        if (!c.only_if.empty()) {
            excuse(row, not_needed, "it applies only if " + c.only_if);
        } else if (!c.any_of.empty()) {
            const auto& [route, state] =
                *std::ranges::max_element(clauses.at(c.any_of), {}, [](const auto& entry) { return entry.second; });
            if (state == RouteState::passed)
                excuse(row, not_needed, fmt::format("\"{}\" is met by {}", c.any_of, route));
            else if (state == RouteState::open && row.outcome == fail)
                excuse(row, not_run, fmt::format("\"{}\" may still be met by {}, which is undecided", c.any_of, route));
        }
    }
}

}  // namespace ecgtester
