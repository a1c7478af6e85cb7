#include "instrument/scoring/score_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

#include "instrument/base/json.hpp"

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

/// Only a perfect score reads 100.
std::string percent_text(std::optional<double> share) {
    return share ? fmt::format("{:.2f}", *share < 1 ? std::min(100 * *share, 99.99) : 100) : "-";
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

Json record_json(const ScoredRecord& record) {
    const BeatScore& score = record.score;
    std::vector<std::string> cautions = score.reference_cautions;
    cautions.insert(cautions.end(), score.test_cautions.begin(), score.test_cautions.end());
    Json json{{"reference", record.reference_name},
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
    for (const ScoredRecord& record : records)
        add_row(record.reference_name + (record.simulated ? " (simulated)" : ""), {&record, 1});
    if (records.size() == 1) return table;
    add_row("Gross", records);
    table.push_back({"Average"});
    for (const BeatKind kind : kinds) {
        const AverageScore average = average_score(records, kind);
        table.back().insert(table.back().end(), {"", "", "", percent_text(average.sensitivity),
                                                 percent_text(average.positive_predictivity)});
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

std::string scores_as_json(ScoredRecords records) {
    Json json{{"format", "ecgtester-score"}, {"format_version", 1}};
    add_counts(records, json);
    for (const auto& [name, kind] : beat_kinds) {
        const AverageScore average = average_score(records, kind);
        json["average"][name] = ratios_json(average.sensitivity, average.positive_predictivity);
    }
    json["offset"] = records.size() == 1 ? Json(records[0].score.clock.offset) : Json();
    json["clock_ratio"] = records.size() == 1 ? Json(records[0].score.clock.ratio) : Json();
    json["ambiguous"] =
        std::ranges::any_of(records, [](const ScoredRecord& record) { return record.score.is_ambiguous; });
    for (const ScoredRecord& record : records) json["records"].push_back(record_json(record));
    return json.dump(1, ' ', true, Json::error_handler_t::replace) + '\n';
}

}  // namespace ecgtester
