// A report as JUnit XML, for a CI server.
#include "instrument/reports/inputs.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester {
namespace {

std::string result_of(const Row& row) {
    std::string text = row.reading ? fmt::format("{}, limit {}", value_text(row), limit_text(row.criterion)) : "";
    for (const std::string_view remark : {std::string_view{row.marginal ? "marginal" : ""}, std::string_view{row.note},
                                          row.criterion.own_detector ? own_detector_notice : ""}) {
        if (!remark.empty()) (text += text.empty() ? "" : "; ") += remark;
    }
    return text;
}

std::string test_case(const Report& report, const Row& row) {
    const Criterion& c = row.criterion;
    const std::string message = escaped(result_of(row));
    std::string xml = fmt::format(R"(  <testcase classname="{}" name="{}">)", escaped(report.title), escaped(c.name));
    if (row.outcome == Row::Outcome::fail) xml += fmt::format(R"(<failure message="{}"/>)", message);
    if (row.outcome == Row::Outcome::not_run || row.outcome == Row::Outcome::not_needed)
        xml += fmt::format(R"(<skipped message="{}"/>)", message);
    return xml + fmt::format("<system-out>{}{}</system-out></testcase>\n", message,
                             c.stimulus.empty() ? "" : "\nStimulus: " + escaped(c.stimulus));
}

std::string suite_property(std::string_view name, std::string_view value) {
    return fmt::format("    <property name=\"{}\" value=\"{}\"/>\n", name, escaped(value));
}

}  // namespace

std::string report_as_junit(const Report& report) {
    std::string xml = fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
<testsuite name="{}" tests="{}" failures="{}" errors="0" skipped="{}" timestamp="{}" time="{:.3f}">
  <properties>
)",
                                  escaped(report.title), report.rows.size(), report.count(Row::Outcome::fail),
                                  report.count(Row::Outcome::not_run) + report.count(Row::Outcome::not_needed),
                                  escaped(report.started.substr(0, 19)), report.seconds);
    for (const auto& [name, value] :
         {std::pair{"verdict", std::string{name_of(report.verdict())}},
          {"marginal", report.marginal_rows() > 0 ? "true" : "false"},
          {"state", std::string{name_of(report.ending)}},
          {"id", std::to_string(report.id)},
          {"unit", report.unit},
          {"operator", report.operator_name},
          {"lot", report.traceability.lot},
          {"station", report.traceability.station},
          {"label", report.label},
          {"suite_sha256", report.suite_sha256},
          {"board", board_text(report)},
          {"simulated", report.board.simulated ? "true" : "false"},
          {"calibration", days_overdue(report) > 0 ? calibration_text(report) : calibration_text(report.calibration)},
          {"runs", ids_text(report.runs)},
          {"conditions", conditions_text(report)},
          {"notice", std::string{report_disclaimer}}}) {
        xml += suite_property(name, value);
    }
    for (const auto& [key, value] : report.traceability.notes) xml += suite_property("note." + escaped(key), value);
    if (!report.stop_reason.empty()) xml += suite_property("stop_reason", report.stop_reason);
    if (report.nominal_gain) xml += suite_property("nominal_gain", fmt::format("{}", *report.nominal_gain));
    if (const std::string notes = netlist_text(report); !notes.empty()) xml += suite_property("netlist", notes);
    for (const SourceFile& file : all_inputs(report)) xml += suite_property("input", input_text(file));
    if (const std::string text = hiding_text(report); !text.empty()) xml += suite_property("hides_shipped", text);
    for (const Finding& finding : report.findings) xml += suite_property("finding", finding.text);
    for (const std::string& clause : report.left_out) xml += suite_property("left_out", clause);
    xml += "  </properties>\n";
    for (const Row& row : report.rows) xml += test_case(report, row);
    return xml + "</testsuite>\n</testsuites>\n";
}

}  // namespace ecgtester
