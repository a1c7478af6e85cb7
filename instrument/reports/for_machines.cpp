// A report as JSON, and as JUnit XML for a CI server.
#include <nlohmann/json.hpp>

#include "instrument/log/record_json.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester {
namespace {

Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json{}; }

Json row_to_json(const Row& row) {
    const Criterion& c = row.criterion;
    const bool bound = row.reading && row.reading->kind != Reading::Kind::measured;
    return {{"name", c.name},
            {"result", name_of(row.outcome)},
            {"value", row.reading ? Json(row.reading->value) : Json{}},
            {"bound", bound ? Json(row.reading->kind == Reading::Kind::at_most ? "at_most" : "at_least") : Json{}},
            {"unit", c.unit},
            {"min", or_null(c.min)},
            {"max", or_null(c.max)},
            {"margin", or_null(row.margin())},
            {"note", row.note},
            {"source", c.source},
            {"confirmed", c.confirmed},
            {"runs", row.runs}};
}

std::string test_case(const Report& report, const Row& row) {
    const std::string finding =
        row.reading ? fmt::format("{}, limit {}", value_text(row), limit_text(row.criterion)) : "";
    const std::string message = escaped(finding + (finding.empty() || row.note.empty() ? "" : "; ") + row.note);
    std::string xml =
        fmt::format(R"(  <testcase classname="{}" name="{}">)", escaped(report.title), escaped(row.criterion.name));
    if (row.outcome == Row::Outcome::fail) xml += fmt::format(R"(<failure message="{}"/>)", message);
    if (row.outcome == Row::Outcome::not_run) xml += fmt::format(R"(<skipped message="{}"/>)", message);
    return xml + fmt::format("<system-out>{}</system-out></testcase>\n", message);
}

}  // namespace

std::string report_as_json(const Report& report) {
    Json tests = Json::array();
    for (const Row& row : report.rows) tests.push_back(row_to_json(row));
    Json response = Json::array();
    for (const Transfer& point : report.response)
        response.push_back({point.hertz, std::abs(point.gain), std::arg(point.gain) * 360 / two_pi});
    const Json json{{"format", "ecgtester-report"},
                    {"format_version", 1},
                    {"suite", report.title},
                    {"verdict", name_of(report.verdict())},
                    {"notice", report_disclaimer},
                    {"label", report.label},
                    {"started", report.started},
                    {"software", report.software},
                    {"board", board_to_json(report.board)},
                    {"runs", report.runs},
                    {"tests", std::move(tests)},
                    {"response", std::move(response)},
                    {"calibration", calibration_to_json(report.calibration)}};
    return json.dump(1, ' ', true, Json::error_handler_t::replace) + '\n';
}

std::string report_as_junit(const Report& report) {
    std::string xml = fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
<testsuite name="{}" tests="{}" failures="{}" errors="0" skipped="{}" timestamp="{}">
  <properties>
)",
                                  escaped(report.title), report.rows.size(), report.count(Row::Outcome::fail),
                                  report.count(Row::Outcome::not_run), report.started.substr(0, 19));
    for (const auto& [name, value] : {std::pair{"verdict", std::string{name_of(report.verdict())}},
                                      {"label", report.label},
                                      {"board", board_text(report.board)},
                                      {"simulated", report.board.simulated ? "true" : "false"},
                                      {"runs", ids_text(report.runs)},
                                      {"notice", std::string{report_disclaimer}}}) {
        xml += fmt::format("    <property name=\"{}\" value=\"{}\"/>\n", name, escaped(value));
    }
    xml += "  </properties>\n";
    for (const Row& row : report.rows) xml += test_case(report, row);
    return xml + "</testsuite>\n</testsuites>\n";
}

}  // namespace ecgtester
