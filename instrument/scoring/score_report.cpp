#include "instrument/scoring/score_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <nlohmann/json.hpp>

#include "instrument/base/json.hpp"
#include "instrument/reports/json_parts.hpp"

namespace ecgtester {
namespace {

constexpr std::array<std::pair<const char*, BeatKind>, 3> beat_kinds{{{"qrs", &BeatComparison::qrs},
                                                                      {"veb", &BeatComparison::ventricular},
                                                                      {"sveb", &BeatComparison::supraventricular}}};

std::optional<double> mean_of(ScoredRecords records, BeatKind kind,
                              std::optional<double> (Detections::*ratio)() const) {
    double sum = 0;
    double count = 0;
    for (const ScoredRecord& record : records) {
        const std::optional<double> value = std::invoke(ratio, std::invoke(kind, record.score.comparison));
        sum += value.value_or(0);
        count += value ? 1 : 0;
    }
    return count > 0 ? std::optional{sum / count} : std::nullopt;
}

/// Those that follow each other with one condition.
std::vector<ScoredRecords> by_condition(ScoredRecords records) {
    std::vector<ScoredRecords> groups;
    while (!records.empty()) {
        const auto end = std::ranges::find_if(
            records, [&](const ScoredRecord& record) { return record.condition != records.front().condition; });
        groups.emplace_back(records.begin(), end);
        records = {end, records.end()};
    }
    return groups;
}

std::string with_condition(const std::string& name, const ScoredRecord& record) {
    return record.condition.empty() ? name : fmt::format("{}, {}", name, record.condition);
}

void add_cells(const Detections& counts, std::vector<std::string>& row) {
    row.insert(row.end(), {std::to_string(counts.true_positives), std::to_string(counts.false_negatives),
                           std::to_string(counts.false_positives), percent_text(counts.sensitivity()),
                           percent_text(counts.positive_predictivity())});
}

Json ratios_json(std::optional<double> sensitivity, std::optional<double> positive_predictivity) {
    const auto value = [](std::optional<double> share) { return share ? Json(*share) : Json(); };
    return {{"sensitivity", value(sensitivity)}, {"positive_predictivity", value(positive_predictivity)}};
}

void add_counts(ScoredRecords records, Json& json) {
    for (const auto& [name, kind] : beat_kinds) {
        const Detections counts = gross_score(records, kind);
        json[name] = {{"tp", counts.true_positives}, {"fn", counts.false_negatives}, {"fp", counts.false_positives}};
        json[name].update(ratios_json(counts.sensitivity(), counts.positive_predictivity()));
    }
}

void add_sums(ScoredRecords records, Json& json) {
    add_counts(records, json);
    for (const auto& [name, kind] : beat_kinds) {
        const AverageScore average = average_score(records, kind);
        json["average"][name] = ratios_json(average.sensitivity, average.positive_predictivity);
    }
}

Json record_json(const ScoredRecord& record, const ScoreLimits& limits) {
    const BeatScore& score = record.score;
    std::vector<std::string> cautions = score.reference_cautions;
    cautions.insert(cautions.end(), score.test_cautions.begin(), score.test_cautions.end());
    Json json{{"name", record.name},
              {"verdict", name_of(verdict_of({&record, 1}, limits, {}))},
              {"condition", record.condition},
              {"reference", record.reference_name},
              {"test", record.test_name},
              {"test_read_as", record.test_reading},
              {"simulated", record.simulated},
              {"start", score.scored.from},
              {"end", score.scored.to},
              {"offset", score.clock.offset},
              {"clock_ratio", score.clock.ratio},
              {"clock_fitted", score.clock_is_fitted},
              {"ambiguous", score.is_ambiguous},
              {"labelled", score.has_classes},
              {"cautions", cautions}};
    add_counts({&record, 1}, json);
    json["missed"] = json["extra"] = Json::array();
    for (const BeatPair& pair : score.comparison.pairs) {
        if (!pair.test || !pair.reference)
            json[pair.test ? "extra" : "missed"].push_back(std::round(1e3 * pair.seconds()) / 1e3);
    }
    return json;
}

}  // namespace

std::string percent_text(std::optional<double> share) {
    return share ? fmt::format("{:.2f}", *share < 1 ? std::min(100 * *share, 99.99) : 100) : "-";
}

// A detector that reports nothing has no predictivity. That must not pass, unless there was nothing to find.
std::vector<std::string> ScoreLimits::missed_by(const Detections& counts) const {
    std::vector<std::string> missed;
    const auto check = [&](std::string_view name, std::size_t faults, std::optional<double> limit) {
        const auto found = static_cast<double>(counts.true_positives);
        const double all = found + static_cast<double>(faults);
        if (!limit || *limit == 0) return;
        constexpr double rounding = 1e-9;
        if (all == 0 && counts.false_negatives > 0)
            missed.push_back(fmt::format("{} does not exist, since no beat was reported", name));
        if (all > 0 && 100 * found / all < *limit - rounding)
            missed.push_back(
                fmt::format("{} {:.3f} % is below {:g} %", name, std::floor(1e5 * found / all) / 1e3, *limit));
    };
    check("sensitivity", counts.false_negatives, sensitivity);
    check("positive predictivity", counts.false_positives, positive_predictivity);
    return missed;
}

std::vector<std::string> missed_limits(ScoredRecords records, const ScoreLimits& limits) {
    std::vector<std::string> lines;
    for (const ScoredRecord& record : records) {
        if (record.score.is_ambiguous) continue;
        for (const std::string& text : limits.missed_by(record.score.comparison.qrs()))
            lines.push_back(fmt::format("{}: {}", row_name(record), text));
    }
    return lines;
}

Verdict verdict_of(ScoredRecords records, const ScoreLimits& limits, Unscored unscored) {
    if (!missed_limits(records, limits).empty()) return Verdict::fail;
    const bool is_ambiguous =
        std::ranges::any_of(records, [](const ScoredRecord& record) { return record.score.is_ambiguous; });
    return is_ambiguous || !unscored.empty() ? Verdict::incomplete : Verdict::pass;
}

void name_rows(std::span<ScoredRecord> records) {
    const auto tell_apart = [&](const auto& more) {
        std::map<std::string, int> uses;
        for (const ScoredRecord& record : records) ++uses[record.name];
        std::map<std::string, int> seen;
        for (ScoredRecord& record : records) {
            if (uses[record.name] > 1) record.name += more(record, ++seen[record.name]);
        }
    };
    for (ScoredRecord& record : records) record.name = with_condition(record.reference_name, record);
    tell_apart([](const ScoredRecord& record, int /*copy*/) { return ", " + record.test_name; });
    tell_apart([](const ScoredRecord& /*record*/, int copy) { return fmt::format(" #{}", copy); });
}

std::string row_name(const ScoredRecord& record) { return record.name + (record.simulated ? " (simulated)" : ""); }

Detections gross_score(ScoredRecords records, BeatKind kind) {
    Detections sum;
    for (const ScoredRecord& record : records) sum += std::invoke(kind, record.score.comparison);
    return sum;
}

AverageScore average_score(ScoredRecords records, BeatKind kind) {
    return {mean_of(records, kind, &Detections::sensitivity),
            mean_of(records, kind, &Detections::positive_predictivity)};
}

std::vector<std::vector<std::string>> score_table(ScoredRecords records) {
    std::vector<BeatKind> kinds{&BeatComparison::qrs};
    std::vector<std::vector<std::string>> table{{"Record", "QRS TP", "FN", "FP", "Se %", "+P %"}};
    if (std::ranges::any_of(records, [](const ScoredRecord& record) { return record.score.has_classes; })) {
        kinds.push_back(&BeatComparison::ventricular);
        table[0].insert(table[0].end(), {"VEB TP", "FN", "FP", "Se %", "+P %"});
    }
    const auto add_row = [&](const std::string& name, ScoredRecords some) {
        table.push_back({name});
        for (const BeatKind kind : kinds) add_cells(gross_score(some, kind), table.back());
    };
    for (const ScoredRecords group : by_condition(records)) {
        for (const ScoredRecord& record : group) add_row(row_name(record), {&record, 1});
        if (group.size() == 1) continue;
        add_row(with_condition("Gross", group.front()), group);
        table.push_back({with_condition("Average", group.front())});
        for (const BeatKind kind : kinds) {
            const AverageScore average = average_score(group, kind);
            table.back().insert(table.back().end(), {"", "", "", percent_text(average.sensitivity),
                                                     percent_text(average.positive_predictivity)});
        }
    }
    return table;
}

std::string clock_text(const BeatScore& score) {
    if (!score.clock_is_fitted) return "taken to be the reference's";
    const double error = score.clock.ratio - 1;
    return fmt::format("reads {:.3f} s at the reference's start, and runs {:.0f} ppm {}", score.clock.offset,
                       1e6 * std::abs(error), error < 0 ? "slow" : "fast");
}

std::vector<std::string> cautions_by_file(const ScoredRecord& record) {
    std::vector<std::string> lines;
    for (const std::string& text : record.score.reference_cautions)
        lines.push_back(record.reference_name + ": " + text);
    for (const std::string& text : record.score.test_cautions) lines.push_back(record.test_name + ": " + text);
    return lines;
}

std::string scores_as_json(ScoredRecords records, const ScoreLimits& limits, Unscored unscored) {
    Json json{{"format", "ecgtester-score"},
              {"format_version", 1},
              {"verdict", name_of(verdict_of(records, limits, unscored))},
              {"min_sensitivity_percent", or_null(limits.sensitivity)},
              {"min_predictivity_percent", or_null(limits.positive_predictivity)}};
    const std::vector<ScoredRecords> groups = by_condition(records);
    add_sums(groups.at(0), json);
    for (const ScoredRecords group : groups) {
        if (groups.size() > 1)
            add_sums(group, json["conditions"].emplace_back(Json{{"condition", group.front().condition}}));
    }
    json["offset"] = records.size() == 1 ? Json(records[0].score.clock.offset) : Json();
    json["clock_ratio"] = records.size() == 1 ? Json(records[0].score.clock.ratio) : Json();
    json["ambiguous"] =
        std::ranges::any_of(records, [](const ScoredRecord& record) { return record.score.is_ambiguous; });
    json["not_scored"] = std::vector<std::string>{unscored.begin(), unscored.end()};
    for (const ScoredRecord& record : records) json["records"].push_back(record_json(record, limits));
    return json.dump(1, ' ', true, Json::error_handler_t::replace) + '\n';
}

}  // namespace ecgtester
