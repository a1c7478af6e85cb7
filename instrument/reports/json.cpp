// Reports, histories and yields as JSON. docs/reports.md gives the keys.
#include <nlohmann/json.hpp>

#include "instrument/base/error.hpp"
#include "instrument/log/record_json.hpp"
#include "instrument/reports/history.hpp"
#include "instrument/reports/inputs.hpp"
#include "instrument/reports/report.hpp"
#include "instrument/reports/yield.hpp"

namespace ecgtester {
namespace {

constexpr std::string_view report_format = "ecgtester-report";
constexpr int report_version = 1;

Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json{}; }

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

std::string json_text(const Json& json, int indent) {
    return json.dump(indent, ' ', true, Json::error_handler_t::replace);
}

Json finding_to_json(const Finding& finding, const Criterion& criterion) {
    const std::optional<Reading> reading = finding.reading();
    const bool bound = reading && reading->is_bound();
    return {{"name", criterion.name},
            {"result", name_of(finding.outcome)},
            {"marginal", finding.marginal},
            {"value", reading ? Json(finding.value) : Json{}},
            {"uncertainty", reading && !bound ? Json(finding.uncertainty) : Json{}},
            {"bound", bound ? Json(finding.kind == Reading::Kind::at_most ? "at_most" : "at_least") : Json{}},
            {"value_text", reading ? value_text(*reading, criterion) : ""}};
}

Json limits_to_json(const Criterion& c) {
    return {{"name", c.name},
            {"method", c.method},
            {"unit", c.unit},
            {"min", or_null(c.min)},
            {"max", or_null(c.max)},
            {"limit_text", limit_text(c)},
            {"own_detector", c.own_detector}};
}

Json row_to_json(const Row& row) {
    const Criterion& c = row.criterion;
    Json json = finding_to_json(Finding::of(row), c);
    json.update(limits_to_json(c));
    json.update(Json{{"margin", or_null(row.margin())},
                     {"margin_text", margin_text(row)},
                     {"note", row.note},
                     {"stimulus", c.stimulus},
                     {"source", c.source},
                     {"reason", c.reason},
                     {"confirmed", c.confirmed},
                     {"runs", row.runs}});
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
                          .own_detector = json.at("own_detector")},
            .outcome = enum_named(json.at("result"), Row::Outcome::not_run),
            .note = json.at("note"),
            .runs = json.at("runs").get<std::vector<RunId>>(),
            .marginal = json.at("marginal")};
    if (const std::optional<double> value = number_or_nothing(json.at("value"))) {
        const Json& bound = json.at("bound");
        row.reading = bound.is_null()      ? Reading{*value, number_or_nothing(json.at("uncertainty")).value_or(0)}
                      : bound == "at_most" ? Reading::at_most(*value)
                                           : Reading::at_least(*value);
    }
    return row;
}

Json test_to_json(const Criterion& criterion, const Histogram& histogram) {
    Json bins = Json::array();
    for (const Histogram::Bin& bin : histogram.bins) bins.push_back({bin.passed, bin.failed, bin.bounds});
    Json json = limits_to_json(criterion);
    json.update(Json{{"passed", histogram.passed}, {"failed", histogram.failed}, {"not_run", histogram.not_run}});
    json["histogram"] = {{"from", histogram.from},
                         {"to", histogram.to},
                         {"lowest_text", value_text({histogram.lowest}, criterion)},
                         {"highest_text", value_text({histogram.highest}, criterion)},
                         {"bins", std::move(bins)}};
    return json;
}

Json group_to_json(const History& history, const History::Group& group) {
    Json tests = Json::array();
    for (std::size_t i = 0; i < group.tests.size(); ++i)
        tests.push_back(test_to_json(group.tests[i], history.histogram(group, i)));
    return {{"suite", group.suite},
            {"suite_sha256", group.suite_sha256},
            {"nominal_gain", or_null(group.nominal_gain)},
            {"simulated", group.simulated},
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
        tests.push_back(finding_to_json(entry.findings[i], group.tests[i]));
    return {{"id", entry.id},
            {"group", entry.group},
            {"suite", group.suite},
            {"simulated", group.simulated},
            {"started", entry.started},
            {"unit", entry.unit},
            {"operator", entry.operator_name},
            {"label", entry.label},
            {"calibration_status", entry.calibration},
            {"state", name_of(entry.ending)},
            {"verdict", name_of(entry.verdict)},
            {"marginal", entry.marginal},
            {"counted", entry.standing == History::Standing::counted},
            {"remark", remark_on(entry)},
            {"tests", std::move(tests)}};
}

Json yield_test_to_json(const Yield::Test& test) {
    Json json = test_to_json(test.criterion, test.histogram);
    json["values"] = json["bounds"] = json["results"] = json["parts"] = Json::array();
    for (const Finding& finding : test.findings) {
        const Json one = finding_to_json(finding, test.criterion);
        json["values"].push_back(one.at("value"));
        json["bounds"].push_back(one.at("bound"));
        json["results"].push_back(one.at("result"));
    }
    for (const Yield::Cause::Share& part : test.cause.parts)
        json["parts"].push_back(
            {{"name", part.part}, {"share", part.share}, {"per_percent", or_null(part.per_percent)}});
    json["parts_text"] = test.cause.text;
    return json;
}

Json yield_parts_to_json(const Yield& yield) {
    Json parts = Json::array();
    for (const Yield::Part& part : yield.parts) {
        Json deviations = Json::array();
        for (const Yield::Unit& unit : yield.units) deviations.push_back(unit.deviations.at(parts.size()));
        parts.push_back({{"name", part.name}, {"tolerance", part.tolerance}, {"deviations", std::move(deviations)}});
    }
    return parts;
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
              {"label", report.label},
              {"started", report.started},
              {"seconds", report.seconds},
              {"nominal_gain", or_null(report.nominal_gain)},
              {"software", report.software},
              {"board", board_to_json(report.board)},
              {"runs", report.runs},
              {"tests", std::move(tests)},
              {"left_out", report.left_out},
              {"response", std::move(response)},
              {"calibration_status", calibration_text(report.calibration)},
              {"calibration", calibration_to_json(report.calibration)}};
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
                  .label = json.at("label"),
                  .started = json.at("started"),
                  .software = json.at("software"),
                  .board = board_from_json(json.at("board")),
                  .calibration = calibration_from_json(json.at("calibration")),
                  .runs = json.at("runs").get<std::vector<RunId>>(),
                  .left_out = json.at("left_out").get<std::vector<std::string>>(),
                  .nominal_gain = number_or_nothing(json.at("nominal_gain")),
                  .seconds = json.at("seconds"),
                  .digital = json.value("digital", false),
                  .finished = true,
                  .ending = enum_named(json.at("state"), Ending::interrupted),
                  .stop_reason = json.value("stop_reason", "")};
    for (const Json& test : json.at("tests")) report.rows.push_back(row_from_json(test));
    if (const auto file = json.find("recording"); file != json.end()) {
        report.file = GradedFile{file->at("file"), file->at("sha256"), file->at("description"),
                                 file->at("nominal_rate"), number_or_nothing(file->at("volts_per_count"))};
    }
    report.inputs = sources_from_json(json.value("inputs", Json::array()));
    std::erase_if(report.inputs, [](const SourceFile& file) { return file.role == SourceFile::Role::device; });
    if (report.rows.empty()) throw Error(Fault::bad_format, "it has no tests");
    return report;
}

std::string yield_as_json(const Yield& yield, const std::vector<Yield::Test>& tests) {
    Json builds = Json::array();
    for (const Yield::Unit& unit : yield.units)
        builds.push_back({{"unit", unit.number}, {"verdict", name_of(unit.verdict)}, {"remark", unit.remark}});
    Json results = Json::array();
    for (const Yield::Test& test : tests) results.push_back(yield_test_to_json(test));
    const Json json{{"format", "ecgtester-yield"},
                    {"format_version", 1},
                    {"notice", report_disclaimer},
                    {"simulated", true},
                    {"design", yield.design},
                    {"suite", yield.sample.title},
                    {"suite_sha256", yield.sample.suite_sha256},
                    {"inputs", sources_to_json(all_inputs(yield.sample))},
                    {"analog", yield.sample.calibration.design.name},
                    {"nominal_gain", or_null(yield.sample.nominal_gain)},
                    {"software", yield.sample.software},
                    {"tolerance", yield.tolerance},
                    {"seed", yield.seed},
                    {"verdict", name_of(yield.verdict())},
                    {"units_asked", yield.units_asked},
                    {"units", yield.units.size()},
                    {"passed", yield.count(Verdict::pass)},
                    {"failed", yield.count(Verdict::fail)},
                    {"incomplete", yield.count(Verdict::incomplete)},
                    {"yield", yield.share()},
                    {"yield_interval", {yield.interval().low, yield.interval().high}},
                    {"yield_text", yield.text()},
                    {"notes", yield.notes},
                    {"not_varied", yield.macro_models},
                    {"left_out", yield.sample.left_out},
                    {"tests", std::move(results)},
                    {"parts", yield_parts_to_json(yield)},
                    {"builds", std::move(builds)}};
    return json_text(json, 1) + '\n';
}

Pieces history_as_json(const History& history) {
    const auto group = [&history](std::size_t i) { return group_to_json(history, history.groups[i]); };
    const auto entry = [&history](std::size_t i) {
        return history_entry_to_json(history.entries[i], history.groups[history.entries[i].group]);
    };
    const std::string head = fmt::format(R"({{
 "format": "ecgtester-history",
 "format_version": 1,
 "notice": "{}",
 "damaged": {},
 "groups": [)",
                                         report_disclaimer, json_text(history.damaged, -1));
    return joined({pieces_of(head), json_lines(history.groups.size(), 1, group), pieces_of("\n ],\n \"reports\": ["),
                   json_lines(history.entries.size(), entries_per_piece, entry), pieces_of("\n ]\n}\n")});
}

}  // namespace ecgtester
