// A report as JSON, and back. docs/reports.md gives the keys.
#include <nlohmann/json.hpp>

#include "instrument/base/error.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/log/record_json.hpp"
#include "instrument/reports/design_parts.hpp"
#include "instrument/reports/inputs.hpp"
#include "instrument/reports/json_parts.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester {
namespace {

constexpr std::string_view report_format = "ecgtester-report";
constexpr int report_version = 1;

std::optional<double> number_or_nothing(const Json& json) {
    return json.is_null() ? std::nullopt : std::optional{json.get<double>()};
}

/// The value, up to `last`, that name_of() calls so.
template <class Enum>
Enum enum_named(const Json& name, Enum last) {
    const auto& text = name.get_ref<const std::string&>();
    for (int i = 0; i <= static_cast<int>(last); ++i) {
        if (name_of(static_cast<Enum>(i)) == text) return static_cast<Enum>(i);
    }
    throw Error(Fault::bad_format, "\"{:.40}\" is not a value this version knows", text);
}

Json findings_to_json(const std::vector<Finding>& findings) {
    Json list = Json::array();
    for (const Finding& finding : findings) {
        Json& json = list.emplace_back(Json{{"kind", name_of(finding.kind)}, {"text", finding.text}});
        if (finding.place) json.update(Json{{"from", finding.place->from}, {"to", finding.place->to}});
        if (!finding.channel.empty()) json["channel"] = finding.channel;
        if (finding.hertz) json["hertz"] = *finding.hertz;
    }
    return list;
}

Finding finding_from_json(const Json& json) {
    Finding finding{enum_named(json.at("kind"), Finding::Kind::unexplained), json.at("text")};
    if (json.contains("from")) finding.place = Span{json.at("from"), json.at("to")};
    if (json.contains("hertz")) finding.hertz = json.at("hertz").get<double>();
    finding.channel = json.value("channel", "");
    return finding;
}

Json row_to_json(const Row& row) {
    const Criterion& c = row.criterion;
    Json json = result_to_json(RowResult::of(row), c);
    json.update(limits_to_json(c));
    json.update(Json{{"margin", or_null(row.margin())},
                     {"margin_text", margin_text(row)},
                     {"note", row.note},
                     {"stimulus", c.stimulus},
                     {"source", c.source},
                     {"reason", c.reason},
                     {"confirmed", c.confirmed},
                     {"runs", row.runs}});
    if (c.analysed) json["analysed"] = true;
    if (!c.any_of.empty()) json.update(Json{{"any_of", c.any_of}, {"route", c.route}});
    if (!c.only_if.empty()) json["only_if"] = c.only_if;
    for (const auto& [part, change] : row.parts) json["parts"].push_back({{"name", part}, {"per_percent", change}});
    return json;
}

Row row_from_json(const Json& json) {
    Row row{.criterion = {.name = json.at("name"),
                          .unit = json.at("unit"),
                          .min = number_or_nothing(json.at("min")),
                          .max = number_or_nothing(json.at("max")),
                          .source = json.at("source"),
                          .confirmed = json.at("confirmed"),
                          .method = json.at("method"),
                          .reason = json.at("reason"),
                          .stimulus = json.at("stimulus"),
                          .own_detector = json.at("own_detector"),
                          .analysed = json.value("analysed", false),
                          .any_of = json.value("any_of", ""),
                          .route = json.value("route", ""),
                          .only_if = json.value("only_if", ""),
                          .channel = json.value("channel", ""),
                          .electrode = json.value("electrode", "")},
            .outcome = enum_named(json.at("result"), Row::Outcome::not_needed),
            .note = json.at("note"),
            .runs = json.at("runs").get<std::vector<RunId>>(),
            .marginal = json.at("marginal")};
    for (const Json& part : json.value("parts", Json::array()))
        row.parts.push_back({part.at("name"), part.at("per_percent")});
    if (const std::optional<double> value = number_or_nothing(json.at("value"))) {
        const Json& bound = json.at("bound");
        row.reading = bound.is_null()      ? Reading{*value, number_or_nothing(json.at("uncertainty")).value_or(0)}
                      : bound == "at_most" ? Reading::at_most(*value)
                                           : Reading::at_least(*value);
    }
    return row;
}

}  // namespace

std::string findings_as_json(const std::vector<Finding>& findings) { return json_text(findings_to_json(findings), -1); }

std::string report_as_json(const Report& report) {
    Json tests = Json::array();
    for (const Row& row : report.rows) tests.push_back(row_to_json(row));
    Json response = Json::array();
    for (const Transfer& point : report.response)
        response.push_back({point.hertz, std::abs(point.gain), std::arg(point.gain) * 360 / two_pi});
    Json json{{"format", report_format},
              {"format_version", report_version},
              {"id", report.id},
              {"suite", report.title},
              {"suite_sha256", report.suite_sha256},
              {"inputs", sources_to_json(all_inputs(report))},
              {"description", report.description},
              {"verdict", name_of(report.verdict())},
              {"marginal", report.marginal_rows() > 0},
              {"state", name_of(report.ending)},
              {"notice", report_disclaimer},
              {"conditions", conditions_text(report)},
              {"digital", report.digital},
              {"unit", report.unit},
              {"operator", report.operator_name},
              {"lot", report.traceability.lot},
              {"station", report.traceability.station},
              {"notes", notes_to_json(report.traceability.notes)},
              {"label", report.label},
              {"started", report.started},
              {"seconds", report.seconds},
              {"nominal_gain", or_null(report.nominal_gain)},
              {"software", report.software},
              {"board", board_to_json(report.board)},
              {"runs", report.runs},
              {"tests", std::move(tests)},
              {"findings", findings_to_json(report.findings)},
              {"left_out", report.left_out},
              {"response", std::move(response)},
              {"calibration_status", calibration_text(report)},
              {"calibration_overdue", days_overdue(report) > 0}};
    if (!report.is_all_analysed()) json["calibration"] = calibration_to_json(report.calibration);
    if (report.from_loop) json["from_loop"] = true;
    if (report.wiring) json.update(Json{{"wiring", wiring_to_json(*report.wiring)}, {"channels", report.channels}});
    design_to_json(report, json);
    if (!report.stop_reason.empty()) json["stop_reason"] = report.stop_reason;
    if (!report.response_note.empty()) json["response_note"] = report.response_note;
    if (const auto& file = report.file) {
        json["recording"] = {{"file", file->name},
                             {"sha256", file->sha256},
                             {"description", file->description},
                             {"nominal_rate", file->nominal_rate},
                             {"volts_per_count", or_null(file->volts_per_count)}};
    }
    return json_text(json, 1) + '\n';
}

Report report_from_json(std::string_view text) {
    const Json json = Json::parse(text);
    check_format(json, report_format, report_version);
    Report report{.title = json.at("suite"),
                  .description = json.at("description"),
                  .id = json.at("id"),
                  .suite_sha256 = json.at("suite_sha256"),
                  .unit = json.at("unit"),
                  .operator_name = json.at("operator"),
                  .traceability = {json.value("lot", ""), json.value("station", "")},
                  .label = json.at("label"),
                  .started = json.at("started"),
                  .software = json.at("software"),
                  .board = board_from_json(json.at("board")),
                  .runs = json.at("runs").get<std::vector<RunId>>(),
                  .left_out = json.at("left_out").get<std::vector<std::string>>(),
                  .nominal_gain = number_or_nothing(json.at("nominal_gain")),
                  .seconds = json.at("seconds"),
                  .digital = json.value("digital", false),
                  .from_loop = json.value("from_loop", false),
                  .finished = true,
                  .ending = enum_named(json.at("state"), Ending::interrupted),
                  .stop_reason = json.value("stop_reason", "")};
    const Json notes = json.value("notes", Json::object());
    for (const auto& [key, value] : notes.items())
        report.traceability.notes.emplace_back(key, value.get<std::string>());
    for (const Json& test : json.at("tests")) report.rows.push_back(row_from_json(test));
    report.calibration =
        report.is_all_analysed() ? analog_board(reference_board) : calibration_from_json(json.at("calibration"));
    if (json.contains("wiring"))
        report.wiring = std::make_shared<leads::Wiring>(leads::wiring_from_json(json.at("wiring")));
    report.channels = json.value("channels", std::vector<std::string>{});
    design_from_json(json, report);
    for (const Json& point : json.value("response", Json::array()))
        report.response.push_back(
            {point.at(0), std::polar<double>(point.at(1), point.at(2).get<double>() * two_pi / 360)});
    report.response_note = json.value("response_note", "");
    for (const Json& finding : json.value("findings", Json::array()))
        report.findings.push_back(finding_from_json(finding));
    if (const auto file = json.find("recording"); file != json.end()) {
        report.file = GradedFile{file->at("file"), file->at("sha256"), file->at("description"),
                                 file->at("nominal_rate"), number_or_nothing(file->at("volts_per_count"))};
    }
    report.inputs = sources_from_json(json.value("inputs", Json::array()));
    std::erase_if(report.inputs, [](const SourceFile& file) { return file.role == SourceFile::Role::device; });
    if (report.rows.empty()) throw Error(Fault::bad_format, "it has no tests");
    return report;
}

}  // namespace ecgtester
