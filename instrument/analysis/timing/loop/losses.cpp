#include "instrument/analysis/timing/loop/losses.hpp"

#include <optional>

#include "instrument/analysis/statistics.hpp"
#include "instrument/stimulus/probes/probes.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester::quick_loop {
namespace {

/// The share by which a clock's rate may change within a loop.
constexpr double most_change = 1.5e-3;

/// The device's rate over the nominal one, around some time.
struct Pace {
    double time = 0;
    double ratio = 1;
    double deviation = 0;
};

/// From the phases of the 10 Hz sine in a span beside a marker. Nothing unless they lie on a line.
std::optional<Pace> pace_of_sine(const Band& band, const Chain& chain, const Marker& marker, Span span) {
    constexpr double block = 0.3;
    constexpr double hertz = direct.differential_hertz;
    const Samples& samples = band.samples();
    if (!samples.are_whole(marker.place + span.from * samples.rate, marker.place + span.to * samples.rate)) return {};
    std::vector<double> phases;
    for (int i = 0; span.from + (i + 2) * block / 2 <= span.to; ++i) {
        const double from = span.from + i * block / 2;
        Phasor sum;
        band.each(marker.place, {from, from + block}, [&](double time, double value) {
            sum += std::polar(1.0, -two_pi * hertz * time) * value * std::pow(hump((time - from) / block), 2);
        });
        constexpr double least_sum = 0.03;  // A sine as tall as the marker gives 0.19.
        if (std::abs(sum) < least_sum * chain.peak * block * band.rate()) return {};
        const double before = phases.empty() ? 0 : phases.back();
        phases.push_back(before + std::remainder(std::arg(sum) - before, two_pi));
    }
    constexpr double radians_for_a_second_of_jitter = 130;
    const double scatter = radians_for_a_second_of_jitter * chain.jitter();
    const std::vector<double> strays = detrended(phases, 1);
    if (moments_of(strays).deviation() > 2.5 * scatter) return {};
    const auto count = static_cast<double>(phases.size());
    const double rise = (phases.back() - strays.back() - phases.front() + strays.front()) / (count - 1);
    const double by_clock = two_pi * hertz * block / 2;
    return Pace{marker.time + (span.from + span.to) / 2, 1 / (1 + rise / by_clock),
                1.5 * scatter * std::sqrt(12 / (count * (count * count - 1))) / by_clock};
}

/// One for each loop in which all or half of the sine is whole.
std::vector<Pace> paces_of_sines(const Band& band, const Chain& chain) {
    constexpr Span settled{direct.span.from + 0.2, direct.span.to - 0.1};
    constexpr double middle = (settled.from + settled.to) / 2;
    std::vector<Pace> paces;
    for (const Marker& marker : chain.markers) {
        const double since = -markers.at(marker.kind) - marker_probe::seconds / 2;
        constexpr double beside = 3;
        if (std::abs(middle + since) > beside) continue;
        for (const Span span : {settled, Span{settled.from, middle}, Span{middle, settled.to}}) {
            if (!paces.empty() && marker.time - paces.back().time < beside) break;
            if (const auto pace = pace_of_sine(band, chain, marker, span.later_by(since))) paces.push_back(*pace);
        }
    }
    return paces;
}

/// From one marker to the next.
struct Leg {
    Pace pace;                     ///< If nothing was lost.
    double per_sample = 0;         ///< What each lost sample adds to its ratio.
    std::optional<Pace> sine{};    ///< One that is nearer to it than to any other.
    std::vector<double> counts{};  ///< Those that are worth trying.

    [[nodiscard]] Pace with(double lost) const { return {pace.time, pace.ratio + lost * per_sample, pace.deviation}; }
};

/// The nearest sine's; or else the fastest of the legs around, since a loss only makes one seem slower.
double likely_ratio(const std::vector<Leg>& legs, std::size_t at) {
    constexpr std::size_t reach = 6;
    double fastest = 0;
    for (std::size_t apart = 0; apart <= reach; ++apart) {
        for (const std::size_t i : {at - std::min(at, apart), std::min(at + apart, legs.size() - 1)}) {
            if (const auto& sine = legs[i].sine) return sine->ratio;
            fastest = std::max(fastest, legs[i].pace.ratio);
        }
    }
    return fastest;
}

std::vector<Leg> legs_of(const Band& band, const Chain& chain) {
    const Samples& samples = band.samples();
    std::vector<Leg> legs;
    for (std::size_t i = 1; i < chain.markers.size(); ++i) {
        const Marker& from = chain.markers[i - 1];
        const Marker& to = chain.markers[i];
        const double played = to.time - from.time;
        legs.push_back({{from.time + played / 2, (to.place - from.place) / (played * samples.rate),
                         std::numbers::sqrt2 * chain.jitter() / played},
                        1 / (played * samples.rate)});
    }
    for (const Pace& sine : paces_of_sines(band, chain)) {
        const auto next =
            std::ranges::lower_bound(chain.markers.begin() + 1, chain.markers.end() - 1, sine.time, {}, &Marker::time);
        legs[static_cast<std::size_t>(next - chain.markers.begin() - 1)].sine = sine;
    }
    for (std::size_t i = 0; i < legs.size(); ++i) {
        constexpr double most_tried = 40;
        Leg& leg = legs[i];
        const double expected = std::round((likely_ratio(legs, i) - leg.pace.ratio) / leg.per_sample);
        const auto reach = static_cast<int>(std::clamp(most_change / leg.per_sample, 1.0, most_tried));
        const double known = samples.missing(chain.markers[i].place, chain.markers[i + 1].place);
        leg.counts.push_back(0);
        for (int more = -reach; more <= reach; ++more) {
            if (const double count = expected + more; count != 0 && count >= -known) leg.counts.push_back(count);
        }
    }
    return legs;
}

// Costs are negative logarithms of likelihoods.

/// `wander` is the share by which the clock's rate changes in a second. A rare large change is not ruled out.
double cost_of_change(const Pace& a, const Pace& b, double wander) {
    const double sigma = std::hypot(a.deviation, b.deviation, wander * (a.time - b.time));
    return std::log(sigma) + 2.5 * std::log1p(std::pow((a.ratio - b.ratio) / (2 * sigma), 2));
}

double cost_of_count(const Leg& leg, double count, double wander) {
    constexpr double cost_of_any = 3.5;
    return (count == 0 ? 0 : cost_of_any) + (leg.sine ? cost_of_change(*leg.sine, leg.with(count), wander) : 0);
}

/// For each leg, and each of its counts.
using Costs = std::vector<std::vector<double>>;

/// The least cost of all the legs that come before each, in this order.
Costs costs_before(const std::vector<Leg>& legs, double wander) {
    Costs costs{std::vector<double>(legs.front().counts.size())};
    for (std::size_t i = 1; i < legs.size(); ++i) {
        const Leg& before = legs[i - 1];
        std::vector<double> least(legs[i].counts.size(), HUGE_VAL);
        for (std::size_t a = 0; a < before.counts.size(); ++a) {
            const double so_far = costs.back()[a] + cost_of_count(before, before.counts[a], wander);
            for (std::size_t b = 0; b < least.size(); ++b) {
                least[b] = std::min(least[b], so_far + cost_of_change(before.with(before.counts[a]),
                                                                      legs[i].with(legs[i].counts[b]), wander));
            }
        }
        costs.push_back(std::move(least));
    }
    return costs;
}

/// The least cost of the whole chain that has each count, for any clock from a crystal to a warming RC oscillator.
Costs costs_of_counts(const std::vector<Leg>& legs) {
    constexpr std::array wanders{0.1e-6, 1e-6, 3e-6, 10e-6, 30e-6};
    constexpr double cost_of_a_worse_clock = 0.5;
    const std::vector<Leg> backwards{legs.rbegin(), legs.rend()};
    Costs least;
    for (const Leg& leg : legs) least.emplace_back(leg.counts.size(), HUGE_VAL);
    for (double by_clock = 0; const double wander : wanders) {
        const Costs before = costs_before(legs, wander);
        const Costs after = costs_before(backwards, wander);
        for (std::size_t i = 0; i < legs.size(); ++i) {
            for (std::size_t k = 0; k < least[i].size(); ++k) {
                least[i][k] = std::min(least[i][k], by_clock + before[i][k] + after[legs.size() - 1 - i][k] +
                                                        cost_of_count(legs[i], legs[i].counts[k], wander));
            }
        }
        by_clock += cost_of_a_worse_clock;
    }
    return least;
}

}  // namespace

std::vector<Loss> count_losses(const Band& band, const Chain& chain) {
    using enum Loss::Trust;
    const std::vector<Leg> legs = legs_of(band, chain);
    Costs costs = costs_of_counts(legs);
    std::vector<Loss> losses;
    for (std::size_t i = 0; i < legs.size(); ++i) {
        constexpr double least_lead = 2.5;
        const auto best = std::ranges::min_element(costs[i]);
        const double cost = std::exchange(*best, HUGE_VAL);
        const double count = legs[i].counts[static_cast<std::size_t>(best - costs[i].begin())];
        const bool fits = std::abs(legs[i].with(count).ratio - likely_ratio(legs, i)) < most_change &&
                          count < longest_loss * band.samples().rate;
        const bool leads = std::ranges::min(costs[i]) > cost + least_lead;
        losses.push_back({count, !fits ? unknown : leads ? certain : likely});
    }
    // Where every leg is short, only a sine can tell that from a slow clock.
    const bool has_standard = std::ranges::count(losses, 0.0, &Loss::samples) >= 2 ||
                              std::ranges::any_of(legs, [](const Leg& leg) { return leg.sine.has_value(); });
    for (Loss& loss : losses) loss.trust = has_standard ? loss.trust : unknown;
    return losses;
}

}  // namespace ecgtester::quick_loop
