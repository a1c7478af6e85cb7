#include "instrument/suites/design_review.hpp"

#include <fmt/ranges.h>

#include <algorithm>

namespace ecgtester {
namespace {

Finding::Kind kind_of(const circuit::Flaw& flaw) {
    constexpr std::array kinds{Finding::Kind::latch, Finding::Kind::oscillation, Finding::Kind::wiring};
    return kinds.at(static_cast<std::size_t>(flaw.kind));
}

Plot::Line line_of(std::string label, const std::vector<circuit::Point>& points, double factor = 1) {
    Plot::Line line{std::move(label)};
    for (const auto& [hertz, value] : points) line.points.emplace_back(hertz, factor * value.real());
    return line;
}

/// R for X1.R7.
char letter_of(std::string_view part) { return part.at(part.rfind('.') + 1); }

/// Those of the same order as the largest. A capacitor is seldom as exact as a resistor, so of two that matter
/// about as much, it comes first.
std::vector<Sensitivity> those_that_matter(std::vector<Sensitivity> all) {
    constexpr double least_change = 0.02;
    constexpr double least_share = 0.25;
    constexpr double capacitor_weight = 1.3;
    constexpr std::size_t most_named = 4;
    const auto size = [](const Sensitivity& each) { return std::abs(each.per_percent); };
    const auto weight = [&](const Sensitivity& each) {
        return size(each) * (std::toupper(letter_of(each.part)) == 'C' ? capacitor_weight : 1);
    };
    const double largest = all.empty() ? 0 : size(std::ranges::max(all, {}, size));
    std::erase_if(all,
                  [&](const Sensitivity& each) { return size(each) < std::max(least_change, least_share * largest); });
    std::ranges::stable_sort(all, std::greater{}, weight);
    all.resize(std::min(all.size(), most_named));
    return all;
}

std::string blame_text(const std::vector<Sensitivity>& parts, std::string_view unit) {
    std::vector<std::string> names;
    std::vector<std::string> changes;
    for (const auto& [part, change] : parts) {
        names.push_back(part);
        changes.push_back(fmt::format("{:+.2f}", change));
    }
    const bool is_a_ratio = parts.size() > 1 && letter_of(names[0]) == letter_of(names[1]) &&
                            parts[0].per_percent * parts[1].per_percent < 0;
    if (is_a_ratio) {
        names[0] += " against " + names[1];
        names.erase(names.begin() + 1);
    }
    return fmt::format("it depends most on {}: 1 % more of {} changes it by {} {}", fmt::join(names, ", "),
                       parts.size() > 1 ? "each" : "that", fmt::join(changes, ", "),
                       unit == "\u00B0"    ? "degrees"
                       : is_relative(unit) ? unit
                                           : "%");
}

/// A row to be explained, with what each part does to it.
struct Suspicion {
    Row& row;
    std::function<double(SmallSignal&)> estimate;
    double nominal = 0;
    std::vector<Sensitivity> parts{};
};

std::optional<double> estimated(const Suspicion& suspicion, SmallSignal& design) {
    try {
        return suspicion.estimate(design);
    } catch (const Unmeasurable&) {
        return std::nullopt;
    } catch (const circuit::Unsolved&) {
        return std::nullopt;
    }
}

}  // namespace

circuit::Review review_for(const Bench& bench, const Report& report) {
    if (bench.analyser() != nullptr) return bench.analyser()->review();
    const NetlistNote* netlist = report.board.netlist();
    return netlist != nullptr && !report.digital ? netlist->review : circuit::Review{};
}

void describe_design(const circuit::Review& review, Report& report) {
    for (const circuit::Flaw& flaw : review.flaws)
        report.findings.push_back({kind_of(flaw), flaw.text, {}, flaw.hertz});
    if (!review.unchecked.empty())
        report.findings.push_back(
            {Finding::Kind::unexplained,
             fmt::format("The design's stability could not be checked, so no test can pass: {}.", review.unchecked)});
    report.stages = review.stages;
}

void require_stable(const circuit::Review& review) {
    if (!review.is_unstable()) return;
    throw Defective("the design {}, so it has no such figure",
                    review.flaws.front().kind == circuit::Flaw::Kind::latch ? "latches" : "oscillates");
}

void plot_design(SmallSignal& design, const std::vector<double>& hertz, Report& report) {
    constexpr int points_a_decade = 6;
    const circuit::Sweep range{hertz.front(), hertz.back(), points_a_decade};
    Plot cmrr{"Common-mode rejection", "dB"};
    cmrr.lines = {
        line_of("Equal electrodes", design.cmrr_curve({.stiff = true}, range)),
        line_of("Unequal electrodes", design.cmrr_curve({.balance = Balance::imbalanced, .stiff = true}, range)),
        line_of("Behind 200 pF", design.cmrr_curve({}, range))};
    const double decades = std::log10(range.to / range.from);
    const int points = std::max(1, static_cast<int>(std::ceil(static_cast<double>(hertz.size() - 1) / decades)));
    for (const auto& [at, gain] : design.analyser().response({}, {.differential = 1}, {range.from, range.to, points}))
        report.response.push_back({at, gain});
    report.plots = {std::move(cmrr),
                    {"Noise density, referred to the input by the gain at 10 Hz",
                     "nV/\u221AHz",
                     {line_of("No skin", design.noise_density(false), 1e9),
                      line_of("Gel electrodes", design.noise_density(true), 1e9)}}};
}

void blame_parts(SmallSignal& design, std::span<const Suite::Test> tests, std::span<Row> rows) {
    const std::vector<circuit::PartValue> parts = design.analyser().parts();
    constexpr double one_percent_more = 1.01;
    std::vector<Suspicion> suspicions;
    for (std::size_t i = 0; i < tests.size(); ++i) {
        Row& row = rows[i];
        const std::optional<CircuitAnalysis>& analysis = tests[i].method.analysis;
        if (!analysis || !row.reading || !tests[i].needs_explaining(row)) continue;
        Suspicion suspicion{row, analysis->estimate};
        if (!suspicion.estimate) suspicion.estimate = [&](SmallSignal& each) { return analysis->read(each).value; };
        suspicion.nominal = estimated(suspicion, design).value_or(0);
        // An estimate that is far from the reading is of another cause, and would blame the wrong parts.
        const bool agrees = row.reading->is_bound() || std::abs(suspicion.nominal / row.reading->value - 1) < 0.5;
        if (suspicion.nominal != 0 && agrees) suspicions.push_back(std::move(suspicion));
    }
    for (std::size_t part = 0; part < parts.size() && !suspicions.empty(); ++part) {
        design.scale_part(part, one_percent_more);
        for (Suspicion& suspicion : suspicions) {
            const double change = estimated(suspicion, design).value_or(suspicion.nominal) - suspicion.nominal;
            suspicion.parts.push_back({parts[part].name, is_relative(suspicion.row.criterion.unit)
                                                             ? change
                                                             : 100 * change / suspicion.nominal});
        }
    }
    for (Suspicion& suspicion : suspicions) {
        Row& row = suspicion.row;
        row.parts = those_that_matter(std::move(suspicion.parts));
        if (!row.parts.empty()) row.add_note(blame_text(row.parts, row.criterion.unit));
    }
}

}  // namespace ecgtester
