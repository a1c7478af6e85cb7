#include "instrument/reports/histogram.hpp"

#include <algorithm>
#include <cmath>

namespace ecgtester {

RowResult RowResult::of(const Row& row) {
    const Reading reading = row.reading.value_or(Reading{});
    return {reading.value, reading.uncertainty, reading.kind, row.outcome, row.reading.has_value(), row.marginal};
}

std::optional<Reading> RowResult::reading() const {
    return has_value ? std::optional{Reading{value, uncertainty, kind}} : std::nullopt;
}

Histogram::Histogram(std::span<const RowResult> results, const Criterion& criterion)
    : lowest(HUGE_VAL), highest(-HUGE_VAL) {
    for (const RowResult& result : results) {
        const bool is_no_obstacle = result.outcome == Row::Outcome::pass || result.outcome == Row::Outcome::not_needed;
        ++(is_no_obstacle ? passed : result.outcome == Row::Outcome::fail ? failed : not_run);
        if (!result.has_value) continue;
        lowest = std::min(lowest, result.value);
        highest = std::max(highest, result.value);
    }
    // A limit that is far from the values would squeeze their spread into one bar.
    const double spread = highest - lowest;
    const auto [near_from, near_to] = std::pair{lowest - spread, highest + spread};
    for (const std::optional<double>& limit : {criterion.min, criterion.max}) {
        if (!limit || (spread > 0 && (*limit < near_from || *limit > near_to))) continue;
        lowest = std::min(lowest, *limit);
        highest = std::max(highest, *limit);
    }
    if (lowest > highest) lowest = highest = 0;
    constexpr double last_bin = bin_count - 1;
    const double width = highest > lowest ? (highest - lowest) / last_bin : std::max(std::abs(lowest), 1.0) / 100;
    from = lowest - width / 2;
    to = from + width * bin_count;
    for (const RowResult& result : results) {
        if (!result.has_value) continue;
        const double place = std::round((result.value - lowest) / width);
        Bin& bin = bins.at(place > 0 ? static_cast<std::size_t>(std::min(place, last_bin)) : 0);
        const bool decided = result.kind == Reading::Kind::measured &&
                             (result.outcome == Row::Outcome::pass || result.outcome == Row::Outcome::fail);
        ++(!decided ? bin.bounds : result.outcome == Row::Outcome::pass ? bin.passed : bin.failed);
    }
}

std::string Histogram::end_text(double end, const Criterion& criterion) const {
    return is_told_in_words(criterion) ? value_text({end}, criterion)
                                       : resolved_digits(end, (highest - lowest) / bin_count, criterion.unit);
}

std::size_t Histogram::tallest() const { return std::ranges::max(bins, {}, &Bin::total).total(); }

}  // namespace ecgtester
