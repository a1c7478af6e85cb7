// A yield as JSON. docs/grading.md gives the keys.
#include <nlohmann/json.hpp>

#include "instrument/log/record_json.hpp"
#include "instrument/reports/inputs.hpp"
#include "instrument/reports/json_parts.hpp"
#include "instrument/yield/yield.hpp"

namespace ecgtester {
namespace {

Json yield_test_to_json(const Yield::Test& test) {
    Json json = test_to_json(test.criterion, test.histogram);
    json["values"] = json["bounds"] = json["results"] = json["parts"] = Json::array();
    for (const RowResult& result : test.results) {
        const Json one = result_to_json(result, test.criterion);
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

}  // namespace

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

}  // namespace ecgtester
