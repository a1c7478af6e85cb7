#include "instrument/analysis/timing/marker_chain.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/analysis/logged_input.hpp"
#include "instrument/dsp/quantile.hpp"

namespace ecgtester {
namespace {

/// The best chain that ends by taking one sighting for one marker.
struct ChainEnd {
    double score = 0;
    std::size_t before = 0;  ///< The place in the table of the pair before it; its own if it is the first.
    bool follows_break = false;
};

/// A dynamic programme over all pairs of a sighting and a marker. Each pair scores one. It continues a chain if its
/// distance from the last is right within `tolerance`, which is a share; otherwise it pays for a break.
std::vector<Landmark> best_chain(const std::vector<Landmark>& seen, std::span<const double> times, double rate,
                                 double tolerance) {
    constexpr double break_cost = 2.5;  // Chance makes two markers fit anywhere.
    constexpr double slack_seconds = 0.02;
    constexpr std::size_t most_false_in_a_row = 2;
    const std::size_t width = times.size();
    if (width == 0) return {};
    std::vector<ChainEnd> table(seen.size() * width);
    std::vector<std::optional<std::size_t>> best_up_to(width);  // Of earlier sightings, by the last marker allowed.
    const auto is_better = [&](std::size_t cell, const std::optional<std::size_t>& other) {
        return !other || table[cell].score > table[*other].score;
    };
    for (std::size_t i = 0; i < seen.size(); ++i) {
        for (std::size_t k = 0; k < width; ++k) {
            ChainEnd& end = table[i * width + k] = {1, i * width + k};
            const auto consider = [&](std::size_t cell, double cost) {
                if (table[cell].score + 1 - cost > end.score) end = {table[cell].score + 1 - cost, cell, cost > 0};
            };
            for (std::size_t j = i - std::min(i, most_false_in_a_row + 1); j < i; ++j) {
                const double apart = (seen[i].place - seen[j].place) / rate;
                const Span due = Span{times[k] - apart, times[k] - apart}.widened(tolerance * apart + slack_seconds);
                for (auto time = std::ranges::lower_bound(times, due.from);
                     time != times.end() && *time < std::min(due.to, times[k]); ++time)
                    consider(j * width + static_cast<std::size_t>(time - times.begin()), 0);
            }
            if (const auto earlier = k > 0 ? best_up_to[k - 1] : std::nullopt) consider(*earlier, break_cost);
        }
        std::optional<std::size_t> best;
        for (std::size_t k = 0; k < width; ++k) {
            if (is_better(i * width + k, best)) best = i * width + k;
            if (best && is_better(*best, best_up_to[k])) best_up_to[k] = best;
        }
    }
    std::vector<Landmark> chain;
    for (std::optional<std::size_t> cell = best_up_to.back(); cell;) {
        chain.push_back({seen[*cell / width].place, times[*cell % width], seen[*cell / width].deviation,
                         table[*cell].follows_break});
        cell = table[*cell].before == *cell ? std::nullopt : std::optional{table[*cell].before};
    }
    std::ranges::reverse(chain);
    return chain;
}

}  // namespace

std::vector<Landmark> chain_markers(const std::vector<Landmark>& seen, std::span<const double> times,
                                    double nominal_rate) {
    constexpr std::size_t least_markers = 4;
    const std::vector<Landmark> rough = best_chain(seen, times, nominal_rate, widest_clock_error);
    if (rough.size() < least_markers) return {};
    std::vector<double> rates;
    for (std::size_t i = 1; i < rough.size(); ++i)
        rates.push_back((rough[i].place - rough[i - 1].place) / (rough[i].time - rough[i - 1].time));
    constexpr double most_wander = 0.004;
    std::vector<Landmark> chain = best_chain(seen, times, quantile(rates, 0.5), most_wander);
    if (chain.size() < least_markers) return {};

    // In another programme some spacings fit by chance, but not most of them.
    const auto breaks = static_cast<std::size_t>(std::ranges::count(chain, true, &Landmark::follows_jump));
    constexpr double least_share = 0.7;
    const auto fitting = static_cast<double>(chain.size() - 1 - breaks);
    return fitting >= least_share * static_cast<double>(std::min(seen.size(), times.size()) - 1)
               ? chain
               : std::vector<Landmark>{};
}

}  // namespace ecgtester
