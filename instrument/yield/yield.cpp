#include "instrument/yield/yield.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "instrument/yield/influence.hpp"

namespace ecgtester {
namespace {

constexpr double each_tail = 0.025;

/// The least rate at which this many successes, or more, would not be a surprise.
double least_rate(std::size_t successes, std::size_t trials) {
    if (successes == 0) return 0;
    const auto chance_of_as_many = [&](double rate) {
        double chance = 0;
        double log_term = static_cast<double>(trials) * std::log(rate);
        for (std::size_t k = trials; k >= successes; --k) {
            chance += std::exp(log_term);
            log_term += std::log(static_cast<double>(k) / static_cast<double>(trials - k + 1) * (1 - rate) / rate);
        }
        return chance;
    };
    double low = 0;
    double high = 1;
    for (int step = 0; step < 40; ++step)
        (chance_of_as_many((low + high) / 2) < each_tail ? low : high) = (low + high) / 2;
    return low;
}

std::string mismatch_text(const Yield& yield, const Influence& influence) {
    std::vector<std::string_view> one_side;
    std::vector<std::string_view> other_side;
    double share = 0;
    for (const Influence::Part& part : influence.parts) {
        (part.slope == influence.parts[0].slope ? one_side : other_side).push_back(yield.parts[part.index].name);
        share += part.share;
    }
    return fmt::format("the mismatch of {} against {} explains {:.0f} % of the spread", fmt::join(one_side, ", "),
                       other_side.empty() ? "nominal" : fmt::format("{}", fmt::join(other_side, ", ")), 100 * share);
}

/// By the readings, unless a unit failed without one. Then only whether each unit failed can be compared.
Yield::Cause cause_of(const Yield& yield, const Yield::Test& test) {
    const auto failed = [](const RowResult& result) { return result.outcome == Row::Outcome::fail; };
    const bool by_readings =
        std::ranges::none_of(test.results, [&](const RowResult& f) { return failed(f) && !f.has_value; });
    std::vector<std::vector<double>> deviations(yield.parts.size());
    std::vector<double> readings;
    for (std::size_t unit = 0; unit < test.results.size(); ++unit) {
        const RowResult& result = test.results[unit];
        if (by_readings ? !result.has_value : result.outcome == Row::Outcome::not_run) continue;
        readings.push_back(by_readings ? result.value : static_cast<double>(failed(result)));
        for (std::size_t part = 0; part < deviations.size(); ++part)
            deviations[part].push_back(yield.units[unit].deviations[part]);
    }
    const Influence influence = find_influence(deviations, readings);
    Yield::Cause cause;
    std::vector<std::string> phrases;
    for (const Influence::Part& part : influence.parts) {
        const std::string& name = yield.parts[part.index].name;
        const bool has_slope = by_readings && !influence.mismatch;
        cause.parts.push_back({name, part.share, has_slope ? std::optional{part.slope / 100} : std::nullopt});
        phrases.push_back(fmt::format("{} {:.0f} %", name, 100 * part.share));
    }
    if (influence.parts.empty()) {
        cause.text = test.histogram.passed == 0 ? "no unit passed, and no part stands out: look at the design itself"
                                                : "no part stands out; more units may show one";
    } else if (influence.mismatch) {
        cause.text = mismatch_text(yield, influence);
    } else {
        cause.text = fmt::format("the spread comes from {}", fmt::join(phrases, ", "));
    }
    return cause;
}

}  // namespace

void Yield::add(Unit unit, const std::optional<Report>& report) {
    if (report) {
        if (sample.rows.empty()) sample = *report;
        unit.verdict = report->verdict();
        for (const Row& row : report->rows) {
            unit.results.push_back(RowResult::of(row));
            if (row.outcome == Row::Outcome::not_run && unit.remark.empty())
                unit.remark = row.criterion.name + ": " + row.note;
        }
        if (unit.remark.empty()) unit.remark = report->stop_reason;
    }
    const auto later = std::ranges::upper_bound(units, unit.number, {}, &Unit::number);
    units.insert(later, std::move(unit));
}

std::size_t Yield::count(Verdict verdict) const {
    return static_cast<std::size_t>(std::ranges::count(units, verdict, &Unit::verdict));
}

double Yield::share() const {
    return units.empty() ? 0 : static_cast<double>(count(Verdict::pass)) / static_cast<double>(units.size());
}

Yield::Interval Yield::interval() const {
    return {least_rate(count(Verdict::pass), units.size()), 1 - least_rate(count(Verdict::fail), units.size())};
}

Verdict Yield::verdict() const {
    if (count(Verdict::fail) > 0) return Verdict::fail;
    return count(Verdict::pass) == units_asked ? Verdict::pass : Verdict::incomplete;
}

std::vector<Yield::Test> Yield::tests() const {
    std::vector<Test> all;
    for (const Row& row : sample.rows) {
        std::vector<RowResult> results;
        results.reserve(units.size());
        for (const Unit& unit : units)
            results.push_back(unit.results.empty() ? RowResult{} : unit.results.at(all.size()));
        Test test{row.criterion, results, Histogram{results, row.criterion}};
        if (test.histogram.failed > 0) test.cause = cause_of(*this, test);
        all.push_back(std::move(test));
    }
    return all;
}

std::string Yield::text() const {
    const auto [low, high] = interval();
    std::string words =
        fmt::format("Yield {:.4g} % ({:g} to {:g} % at 95 % confidence): {} of {} units passed", 100 * share(),
                    std::floor(1000 * low) / 10, std::ceil(1000 * high) / 10, count(Verdict::pass), units.size());
    if (const std::size_t failed = count(Verdict::fail); failed > 0) words += fmt::format(", {} failed", failed);
    if (const std::size_t open = count(Verdict::incomplete); open > 0) words += fmt::format(", {} incomplete", open);
    if (units.size() < units_asked) words += fmt::format("; stopped before the other {}", units_asked - units.size());
    return words;
}

std::string counts_text(const Histogram& histogram) {
    std::string counts = fmt::format("{} passed", histogram.passed);
    if (histogram.failed > 0) counts += fmt::format(", {} failed", histogram.failed);
    if (histogram.not_run > 0) counts += fmt::format(", {} not run", histogram.not_run);
    return counts;
}

std::uint64_t worst_unit(const Yield& yield, const Yield::Test& test) {
    const auto margin = [&](const RowResult& result) {
        if (result.outcome != Row::Outcome::fail) return HUGE_VAL;
        return result.has_value ? test.criterion.margin(result.value) : -HUGE_VAL;
    };
    const auto worst = std::ranges::min_element(test.results, {}, margin) - test.results.begin();
    return yield.units.at(static_cast<std::size_t>(worst)).number;
}

}  // namespace ecgtester
