// A history as JSON. docs/reports.md gives the keys.
#include <nlohmann/json.hpp>

#include "instrument/reports/history/history.hpp"
#include "instrument/reports/json_parts.hpp"

namespace ecgtester {
namespace {

Json history_test_to_json(const History& history, const History::Group& group, std::size_t test) {
    const Criterion& criterion = group.tests[test];
    const std::vector<RowResult> results = history.results(group, test);
    const Spread spread{results, criterion};
    const SpreadTexts texts{spread, criterion};
    Json json = test_to_json(criterion, Histogram{results, criterion});
    json.update(Json{{"measured", spread.measured},
                     {"mean", or_null(spread.mean)},
                     {"sigma", or_null(spread.sigma)},
                     {"cpk", or_null(spread.cpk)},
                     {"mean_text", texts.mean},
                     {"sigma_text", texts.sigma},
                     {"cpk_text", texts.cpk},
                     {"spread_text", spread_text(spread, criterion, results.size())},
                     {"control", nullptr}});
    if (const auto& control = spread.control) {
        json["control"] = {{"lower", control->lower},
                           {"upper", control->upper},
                           {"lower_text", texts.lower_control},
                           {"upper_text", texts.upper_control},
                           {"beyond", history.ids_at(group, control->beyond)}};
    }
    return json;
}

Json deletion_to_json(const AuditEntry& entry) {
    return {{"id", entry.id},         {"suite", entry.facts.suite},     {"unit", entry.facts.unit},
            {"lot", entry.facts.lot}, {"verdict", entry.facts.verdict}, {"time", entry.time},
            {"client", entry.client}};
}

Json group_to_json(const History& history, const History::Group& group) {
    Json tests = Json::array();
    for (std::size_t i = 0; i < group.tests.size(); ++i) tests.push_back(history_test_to_json(history, group, i));
    return {{"suite", group.suite},
            {"suite_sha256", group.suite_sha256},
            {"nominal_gain", or_null(group.nominal_gain)},
            {"simulated", group.simulated},
            {"device", group.device},
            {"device_sha256", group.device_sha256},
            {"units", group.units()},
            {"passed", group.passed},
            {"failed", group.failed},
            {"incomplete", group.incomplete},
            {"yield", or_null(group.share(group.passed))},
            {"first_pass_yield", or_null(group.share(group.passed_at_first))},
            {"yield_text", group.yield_text()},
            {"tests", std::move(tests)}};
}

Json history_entry_to_json(const History::Entry& entry, const History::Group& group) {
    Json tests = Json::array();
    for (std::size_t i = 0; i < group.tests.size(); ++i)
        tests.push_back(result_to_json(entry.results[i], group.tests[i]));
    return {{"id", entry.id},
            {"group", entry.group},
            {"suite", group.suite},
            {"simulated", group.simulated},
            {"started", entry.started},
            {"unit", entry.unit},
            {"operator", entry.operator_name},
            {"lot", entry.traceability.lot},
            {"station", entry.traceability.station},
            {"notes", notes_to_json(entry.traceability.notes)},
            {"label", entry.label},
            {"recording", entry.recording},
            {"calibration_status", entry.calibration},
            {"state", name_of(entry.ending)},
            {"verdict", name_of(entry.verdict)},
            {"marginal", entry.marginal},
            {"counted", entry.standing == History::Standing::counted},
            {"remark", remark_on(entry)},
            {"tests", std::move(tests)}};
}

/// The inside of a list, with an item on each line.
Pieces json_lines(std::size_t items, std::size_t per_piece, std::function<Json(std::size_t)> item) {
    return in_pieces(0, items, per_piece, [item = std::move(item)](std::uint64_t first, std::size_t count) {
        std::string text;
        for (auto i = static_cast<std::size_t>(first); i < first + count; ++i)
            text.append(i == 0 ? "\n  " : ",\n  ").append(json_text(item(i), -1));
        return text;
    });
}

}  // namespace

Pieces history_as_json(const History& history) {
    const auto group = [&history](std::size_t i) { return group_to_json(history, history.groups[i]); };
    const auto entry = [&history](std::size_t i) {
        return history_entry_to_json(history.entries[i], history.groups[history.entries[i].group]);
    };
    const auto deletion = [&history](std::size_t i) { return deletion_to_json(history.deletions[i]); };
    const std::string head =
        fmt::format(R"({{
 "format": "ecgtester-history",
 "format_version": 1,
 "notice": "{}",
 "selection": {},
 "warnings": {},
 "damaged": {},
 "missing": {},
 "unrecorded": {},
 "deleted": {},
 "deletions": [)",
                    report_disclaimer, json_text(history.selection, -1), json_text(history.warnings(), -1),
                    json_text(history.damaged, -1), json_text(history.missing, -1), json_text(history.unrecorded, -1),
                    history.deletions.size());
    return joined({pieces_of(head), json_lines(history.deletions.size(), entries_per_piece, deletion),
                   pieces_of("\n ],\n \"groups\": ["), json_lines(history.groups.size(), 1, group),
                   pieces_of("\n ],\n \"reports\": ["), json_lines(history.entries.size(), entries_per_piece, entry),
                   pieces_of("\n ]\n}\n")});
}

}  // namespace ecgtester
