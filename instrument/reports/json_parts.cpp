#include "instrument/reports/json_parts.hpp"

#include <nlohmann/json.hpp>

namespace ecgtester {

Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json{}; }

std::string json_text(const Json& json, int indent) {
    return json.dump(indent, ' ', true, Json::error_handler_t::replace);
}

Json result_to_json(const RowResult& result, const Criterion& criterion) {
    const std::optional<Reading> reading = result.reading();
    const bool bound = reading && reading->is_bound();
    return {{"name", criterion.name},
            {"result", name_of(result.outcome)},
            {"marginal", result.marginal},
            {"value", reading ? Json(result.value) : Json{}},
            {"uncertainty", reading && !bound ? Json(result.uncertainty) : Json{}},
            {"bound", bound ? Json(result.kind == Reading::Kind::at_most ? "at_most" : "at_least") : Json{}},
            {"value_text", reading ? value_text(*reading, criterion) : ""}};
}

Json limits_to_json(const Criterion& criterion) {
    Json json{{"name", criterion.name},
              {"method", criterion.method},
              {"unit", criterion.unit},
              {"min", or_null(criterion.min)},
              {"max", or_null(criterion.max)},
              {"limit_text", limit_text(criterion)},
              {"own_detector", criterion.own_detector}};
    if (!criterion.channel.empty()) json["channel"] = criterion.channel;
    if (!criterion.electrode.empty()) json["electrode"] = criterion.electrode;
    return json;
}

Json notes_to_json(const Notes& notes) {
    Json json = Json::object();
    for (const auto& [key, value] : notes) json[key] = value;
    return json;
}

Json test_to_json(const Criterion& criterion, const Histogram& histogram) {
    Json bins = Json::array();
    for (const Histogram::Bin& bin : histogram.bins) bins.push_back({bin.passed, bin.failed, bin.bounds});
    Json json = limits_to_json(criterion);
    json.update(Json{{"passed", histogram.passed}, {"failed", histogram.failed}, {"not_run", histogram.not_run}});
    json["histogram"] = {{"from", histogram.from},
                         {"to", histogram.to},
                         {"lowest_text", histogram.end_text(histogram.lowest, criterion)},
                         {"highest_text", histogram.end_text(histogram.highest, criterion)},
                         {"bins", std::move(bins)}};
    return json;
}

}  // namespace ecgtester
