#include "instrument/reports/spread.hpp"

#include <fmt/core.h>

#include "instrument/dsp/moments.hpp"

namespace ecgtester {
namespace {

/// d2: the mean distance between two values of a normal distribution, in sigmas, rounded as in the usual tables.
constexpr double sigmas_between_two = 1.128;

bool is_measured(const RowResult& result) { return result.has_value && result.kind == Reading::Kind::measured; }

}  // namespace

Spread::Spread(std::span<const RowResult> results, const Criterion& criterion) {
    if (is_told_in_words(criterion)) return;
    Moments values;
    Moments moving_ranges;
    for (double before = 0; const RowResult& result : results) {
        if (!is_measured(result)) continue;
        if (++measured > 1) moving_ranges.add(std::abs(result.value - before));
        values.add(before = result.value);
    }
    if (measured > 0) mean = values.mean();
    if (measured < 2) return;
    const double deviation = values.deviation() * std::sqrt(values.count() / (values.count() - 1));
    sigma = deviation;
    range = values.span();
    if (deviation > 0 && (criterion.min || criterion.max)) cpk = criterion.margin(values.mean()) / (3 * deviation);

    const double reach = 3 * moving_ranges.mean() / sigmas_between_two;
    ControlLimits& limits = control.emplace(ControlLimits{values.mean() - reach, values.mean() + reach});
    for (std::size_t i = 0; i < results.size(); ++i) {
        if (is_measured(results[i]) && std::abs(results[i].value - values.mean()) > reach) limits.beyond.push_back(i);
    }
}

SpreadTexts::SpreadTexts(const Spread& spread, const Criterion& criterion) {
    const auto resolved = [&](double value) {
        return resolved_digits(value, spread.sigma.value_or(0), criterion.unit);
    };
    if (spread.mean) mean = resolved(*spread.mean);
    if (spread.sigma) sigma = sigma_text(*spread.sigma, criterion.unit);
    // Rounded down, so that 1.329 does not read as the 1.33 that is often asked for.
    if (spread.cpk) cpk = fmt::format("{:.2f}", std::floor(*spread.cpk * 100) / 100);
    if (!spread.control) return;
    lower_control = resolved(spread.control->lower);
    upper_control = resolved(spread.control->upper);
}

std::string spread_text(const Spread& spread, const Criterion& criterion, std::size_t units) {
    if (!spread.mean) return {};
    const SpreadTexts texts{spread, criterion};
    std::string text = "mean " + texts.mean;
    if (spread.sigma) text += ", sigma " + texts.sigma;
    if (spread.cpk) text += ", Cpk " + texts.cpk;
    if (spread.measured < units) text += fmt::format(", from only {} of {} units", spread.measured, units);
    return text;
}

}  // namespace ecgtester
