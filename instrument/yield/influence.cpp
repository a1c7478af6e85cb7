// Two explanations compete: a sum of the parts' deviations, and the size of such a sum. Each is grown a part at a time,
// and pays for every part by how many it had to choose from, so that chance alone seldom names one.
#include "instrument/yield/influence.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "instrument/dsp/least_squares.hpp"

namespace ecgtester {
namespace {

using Column = std::vector<double>;
using Columns = std::span<const Column>;

constexpr std::size_t most_parts_named = 8;
constexpr std::size_t units_for_a_part = 3;
constexpr std::size_t pairs_followed = 40;
constexpr std::size_t most_units_for_pairs = 500;
constexpr double least_share_named = 0.01;
constexpr double odds_against_chance = 50;
constexpr double closest_fit = 1e-6;  // of the variance; rounding is no evidence

struct Explanation {
    Influence influence{};
    double evidence = 0;
};

Column centred(Column values) {
    const double mean = std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
    for (double& value : values) value -= mean;
    return values;
}

/// The square of the correlation of two centred columns.
double shared_variance(const Column& a, const Column& b) {
    const double scale = dot(a, a) * dot(b, b);
    return scale > 0 ? std::pow(dot(a, b), 2) / scale : 0;
}

/// The logarithm of the odds for a fit, less the price of choosing its parts.
double evidence_for(double unexplained, std::size_t units, std::size_t parts, std::size_t choices) {
    const double gain = -0.5 * static_cast<double>(units - parts - 1) * std::log(std::max(unexplained, closest_fit));
    return gain - static_cast<double>(parts) * std::log(2.0 * static_cast<double>(choices)) -
           std::log(odds_against_chance) / 2;
}

std::size_t most_parts_for(Columns deviations, std::size_t units) {
    return std::min({most_parts_named, deviations.size(), units / units_for_a_part});
}

Column slopes_of(Columns columns, const std::vector<std::size_t>& chosen, const Column& target) {
    LeastSquares fit{chosen.size()};
    Column row(chosen.size() + 1);
    for (std::size_t unit = 0; unit < target.size(); ++unit) {
        for (std::size_t n = 0; n < chosen.size(); ++n) row[n] = columns[chosen[n]][unit];
        row.back() = target[unit];
        fit.add(row);
    }
    return fit.solve();
}

Explanation explain_by_sum(Columns deviations, const Column& target) {
    std::vector<Column> columns;
    for (const Column& column : deviations) columns.push_back(centred(column));
    Explanation best;
    std::vector<std::size_t> chosen;
    for (Column rest = target; chosen.size() < most_parts_for(deviations, target.size());) {
        Column shares;
        for (const Column& column : columns) shares.push_back(shared_variance(column, rest));
        for (const std::size_t index : chosen) shares[index] = -1;
        chosen.push_back(static_cast<std::size_t>(std::ranges::max_element(shares) - shares.begin()));
        const Column slopes = slopes_of(columns, chosen, target);

        Influence influence;
        double total = 0;
        rest = target;
        for (std::size_t n = 0; n < chosen.size(); ++n) {
            const Column& column = columns[chosen[n]];
            for (std::size_t unit = 0; unit < rest.size(); ++unit) rest[unit] -= slopes[n] * column[unit];
            influence.parts.push_back({chosen[n], slopes[n] * slopes[n] * dot(column, column), slopes[n]});
            total += influence.parts.back().share;
        }
        const double unexplained = dot(rest, rest) / dot(target, target);
        for (Influence::Part& part : influence.parts) part.share *= (1 - unexplained) / total;
        const double evidence = evidence_for(unexplained, target.size(), chosen.size(), columns.size());
        if (evidence > best.evidence) best = {std::move(influence), evidence};
    }
    return best;
}

/// They are the same for a reading in decibels as for its ratio. Equal values share one.
Column ranks_of(std::span<const double> values) {
    Column sorted{values.begin(), values.end()};
    std::ranges::sort(sorted);
    Column ranks;
    for (const double value : values) {
        const auto equal = std::ranges::equal_range(sorted, value);
        ranks.push_back(static_cast<double>((equal.begin() - sorted.begin()) + (equal.end() - sorted.begin())));
    }
    return centred(std::move(ranks));
}

struct Imbalance {
    std::vector<Influence::Part> parts{};
    double explained = 0;
};

Column size_of_sum(Columns deviations, const Imbalance& imbalance, std::size_t units) {
    Column sizes(units);
    for (const Influence::Part& part : imbalance.parts) {
        for (std::size_t unit = 0; unit < units; ++unit) sizes[unit] += part.slope * deviations[part.index][unit];
    }
    for (double& size : sizes) size = std::abs(size);
    return sizes;
}

/// The best that have one part more, on either side.
std::vector<Imbalance> extended(const std::vector<Imbalance>& from, Columns deviations, const Column& ranks) {
    std::vector<Imbalance> next;
    for (const Imbalance& smaller : from) {
        for (std::size_t index = 0; index < deviations.size(); ++index) {
            if (std::ranges::count(smaller.parts, index, &Influence::Part::index) > 0) continue;
            for (const double side : {1, -1}) {
                Imbalance larger = smaller;
                larger.parts.push_back({index, 0, side});
                larger.explained = shared_variance(centred(size_of_sum(deviations, larger, ranks.size())), ranks);
                next.push_back(std::move(larger));
            }
        }
    }
    std::ranges::stable_sort(next, std::greater{}, &Imbalance::explained);
    const auto same = [](const Imbalance& a, const Imbalance& b) { return a.explained - b.explained < 1e-12; };
    next.erase(std::ranges::unique(next, same).begin(), next.end());
    next.resize(std::min(next.size(), pairs_followed));
    return next;
}

Explanation explain_by_mismatch(Columns deviations, std::span<const double> readings) {
    const Column all_ranks = ranks_of(readings);
    const Column ranks = ranks_of(readings.first(std::min(readings.size(), most_units_for_pairs)));
    std::vector<Imbalance> followed;
    for (std::size_t index = 0; index < deviations.size(); ++index) followed.push_back({{{index, 0, 1}}});
    Explanation best;
    for (std::size_t size = 2; size <= most_parts_for(deviations, readings.size()); ++size) {
        followed = extended(followed, deviations, ranks);
        const double explained =
            shared_variance(ranks_of(size_of_sum(deviations, followed[0], readings.size())), all_ranks);
        const double evidence = evidence_for(1 - explained, readings.size(), size, deviations.size());
        if (evidence <= best.evidence) continue;
        best = {{true, followed[0].parts}, evidence};
        double total = 0;
        for (Influence::Part& part : best.influence.parts)
            total += part.share = dot(deviations[part.index], deviations[part.index]);
        for (Influence::Part& part : best.influence.parts) part.share *= explained / total;
    }
    return best;
}

}  // namespace

Influence find_influence(Columns deviations, std::span<const double> readings) {
    if (readings.empty() || std::ranges::min(readings) == std::ranges::max(readings)) return {};
    Explanation sum = explain_by_sum(deviations, centred({readings.begin(), readings.end()}));
    Explanation mismatch = explain_by_mismatch(deviations, readings);
    Influence influence = std::move(mismatch.evidence > sum.evidence ? mismatch : sum).influence;
    std::erase_if(influence.parts, [](const Influence::Part& part) { return part.share < least_share_named; });
    std::ranges::stable_sort(influence.parts, std::greater{}, &Influence::Part::share);
    return influence;
}

}  // namespace ecgtester
