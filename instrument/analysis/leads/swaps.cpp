// Tells which electrodes are swapped, by trying each swap as a hypothesis for the shares that the leads show.
//
// A hypothesis costs the sum of its squared errors in sigmas, each capped, so that a lead with some other fault counts
// against all the hypotheses alike.
#include <fmt/ranges.h>

#include <algorithm>

#include "instrument/analysis/leads/comparison.hpp"

namespace ecgtester::leads {
namespace {

// One sigma of how far a sound lead is from its share: half of what the standards allow for the gain, and what they
// allow for crosstalk.
constexpr double gain_sigma = 0.05;
constexpr double crosstalk_sigma = 0.02;
constexpr double most_cost = 4 * 4;
/// A swap must lower the cost by this much, and bring the leads that it changes within the square root of it.
constexpr double convincing_cost = 3 * 3;

/// The wire of each electrode in the list is where the next one belongs, and the last where the first belongs.
using Cycle = std::vector<Site>;

std::vector<Cycle> possible_swaps(std::vector<Site> sites) {
    using enum Site;
    if (std::ranges::count(sites, rl) == 0) sites.push_back(rl);
    std::vector<Cycle> swaps;
    for (auto first = sites.begin(); first != sites.end(); ++first) {
        for (auto second = first + 1; second != sites.end(); ++second) swaps.push_back({*first, *second});
    }
    if (std::ranges::includes(sites, std::array{ra, la, ll})) swaps.insert(swaps.end(), {{ra, la, ll}, {ra, ll, la}});
    return swaps;
}

double share_with(const Cycle& swap, const Comparison::Sighting& seen) {
    const Potentials right = seen.wiring->potentials();
    Potentials swapped = right;
    for (std::size_t i = 0; i < swap.size(); ++i) swapped[swap[i]] = right[swap[(i + 1) % swap.size()]];
    return voltage_of(seen.channel->lead, swapped);
}

struct Hypothesis {
    Cycle swap;
    double cost = HUGE_VAL;
    bool fits = false;  ///< It changes at least two leads, and explains nearly all of those.
};

/// The device's gain is unknown, so each lead in turn is taken to show it rightly.
Hypothesis weigh(const Cycle& swap, const std::vector<Comparison::Sighting>& sightings) {
    std::vector<double> shares;
    for (const Comparison::Sighting& seen : sightings) shares.push_back(share_with(swap, seen));
    Hypothesis best{swap};
    for (std::size_t anchor = 0; anchor < sightings.size(); ++anchor) {
        const double gain = sightings[anchor].pickup->gain.value / shares[anchor];
        if (std::abs(shares[anchor]) < crosstalk_sigma * sightings[anchor].wiring->span() || !(gain > 0)) continue;
        double cost = 0;
        std::size_t changed = 0;
        std::size_t misfits = 0;
        for (std::size_t i = 0; i < sightings.size(); ++i) {
            const auto& [channel, wiring, share, pickup] = sightings[i];
            const double sigma = std::hypot(gain_sigma * shares[i], crosstalk_sigma * wiring->span(),
                                            pickup->gain.uncertainty / coverage / gain);
            const double squared = std::pow((pickup->gain.value / gain - shares[i]) / sigma, 2);
            cost += std::min(squared, most_cost);
            if (std::abs(shares[i] - share) < crosstalk_sigma * wiring->span()) continue;
            ++changed;
            misfits += squared > convincing_cost ? 1 : 0;
        }
        if (cost < best.cost) best = {swap, cost, changed >= 2 && 4 * misfits <= changed};
    }
    return best;
}

/// The lead, if there is one, whose own fault would explain the sightings about as well as a swap with this cost does.
std::optional<std::string> lone_culprit(const std::vector<Comparison::Sighting>& sightings, double cost_of_swap) {
    constexpr double about_as_well = 2 * 2;
    std::pair<double, std::string> best{HUGE_VAL, ""};
    for (const Comparison::Sighting& suspect : sightings) {
        std::vector<Comparison::Sighting> others = sightings;
        std::erase_if(others, [&](const Comparison::Sighting& seen) { return seen.channel == suspect.channel; });
        best = std::min(best, {weigh({}, others).cost, suspect.channel->label});
    }
    return best.first < cost_of_swap + about_as_well ? std::optional{best.second} : std::nullopt;
}

std::string swap_text(const Cycle& swap) {
    if (swap.size() == 2) return fmt::format("{} and {} are swapped", name_of(swap[0]), name_of(swap[1]));
    return fmt::format(
        "{0}, {1} and {2} are rotated, with the wire of {0} on {1}, that of {1} on {2} and that of {2} on {0}",
        name_of(swap[0]), name_of(swap[1]), name_of(swap[2]));
}

}  // namespace

std::optional<Finding> find_swap(const std::vector<Comparison::Sighting>& sightings) {
    if (sightings.front().wiring->is_parallel) return std::nullopt;
    std::vector<Weights> all;
    for (const Comparison::Sighting& seen : sightings) all.push_back(seen.channel->lead);
    const double all_wrong = most_cost * static_cast<double>(sightings.size());
    const double as_wired = std::min(weigh({}, sightings).cost, all_wrong);
    std::vector<Hypothesis> likely;
    for (const Cycle& swap : possible_swaps(sites_of(all))) {
        // One that leaves most of the leads unexplained has only met a few of them by chance.
        const Hypothesis tried = weigh(swap, sightings);
        if (tried.fits && tried.cost < std::min(as_wired - convincing_cost, all_wrong / 2)) likely.push_back(tried);
    }
    if (likely.empty()) return std::nullopt;
    std::ranges::stable_sort(likely, {}, &Hypothesis::cost);
    // Some wirings cannot tell two swaps apart.
    std::vector<std::string> texts;
    for (const Hypothesis& each : likely) {
        if (each.cost < likely.front().cost + 1) texts.push_back(swap_text(each.swap));
    }
    const std::string swaps = fmt::to_string(fmt::join(texts, ", or that "));
    const std::optional<std::string> culprit = lone_culprit(sightings, likely.front().cost);
    return Finding{
        Finding::Kind::swap,
        (culprit ? fmt::format("The leads show that the electrodes {}, or else that the lead {} alone is faulty.",
                               swaps, *culprit)
                 : fmt::format("The leads show that the electrodes {}.", swaps)) +
            " Check the cable, the order of the channels, and which wiring is connected."};
}

}  // namespace ecgtester::leads
