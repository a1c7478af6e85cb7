#include "instrument/formats/columns/survey.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ecgtester::columns {
namespace {

Look look_at(const std::vector<double>& values) {
    using enum ChannelTraits::Trend;
    std::vector<double> rises;
    std::vector<double> falls;
    for (std::size_t i = 1; i < values.size(); ++i) {
        const double step = values[i] - values[i - 1];
        if (step != 0) (step > 0 ? rises : falls).push_back(std::abs(step));
    }
    if (rises.empty() && falls.empty()) return {still};
    const double low = std::ranges::min(values);
    const double high = std::ranges::max(values);
    const auto at_an_end = [&](double value) { return value == low || value == high; };
    if (values.size() > 2 && std::ranges::all_of(values, at_an_end)) return {two_levels};
    if (rises.size() < 2) return {varies};

    std::ranges::sort(rises);
    const double usual = rises[rises.size() / 2];
    const auto mostly = [&](auto holds) { return 10 * std::ranges::count_if(rises, holds) >= 8 * std::ssize(rises); };
    const bool even = mostly([&](double step) { return step > 0.45 * usual && step < 2.1 * usual; });
    const bool wraps = even && rises.size() >= 2 * falls.size() &&
                       std::ranges::all_of(falls, [&](double step) { return step > (high - low) / 2; });
    constexpr std::size_t longer_than_a_wave = 64;
    if (!falls.empty() && !wraps) return {varies};
    if (!even && rises.size() < longer_than_a_wave) return {.trend = varies, .rises = true};
    return {.trend = counts,
            .rises = true,
            .wraps = !falls.empty(),
            .is_even = even,
            .by_ones = low == std::floor(low) && mostly([](double step) { return step == 1; })};
}

}  // namespace

Survey survey(const Table& table, std::size_t max_values) {
    const std::size_t max_rows = std::clamp<std::size_t>(max_values / (table.columns.size() + 1), 16, 16384);
    std::vector<std::size_t> all(table.columns.size());
    std::iota(all.begin(), all.end(), 0);
    std::vector<std::vector<double>> values(all.size());
    Survey found;
    table.read(all, [&](std::span<const double> row) {
        for (std::size_t i = 0; i < row.size(); ++i) {
            if (std::isfinite(row[i])) values[i].push_back(row[i]);
        }
        return ++found.rows < max_rows;
    });
    for (const std::vector<double>& column : values) found.looks.push_back(look_at(column));
    return found;
}

}  // namespace ecgtester::columns
