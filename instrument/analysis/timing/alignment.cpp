#include "instrument/analysis/timing/alignment.hpp"

#include <span>

#include "instrument/analysis/events.hpp"
#include "instrument/analysis/logged_input.hpp"
#include "instrument/analysis/statistics.hpp"
#include "instrument/dsp/peak.hpp"
#include "instrument/dsp/quantile.hpp"

namespace ecgtester {
namespace {

/// The seconds of a run in which a signal to align it by is looked for.
constexpr double longest_search = 720;

/// The places of the best fit and of any that are as good, the earliest lag first.
std::vector<std::size_t> best_places(const Comparison& comparison) {
    constexpr double as_good = 0.993;
    std::vector<double> fits(comparison.lags());
    for (std::size_t i = 0; i < fits.size(); ++i) fits[i] = std::abs(comparison.correlation(i));
    const double best = std::ranges::max(fits);
    std::vector<std::size_t> places;
    for (std::size_t i = fits.size(); i-- > 0;) {
        const bool peak = (i == 0 || fits[i] > fits[i - 1]) && (i + 1 == fits.size() || fits[i] >= fits[i + 1]);
        if (peak && fits[i] >= as_good * best) places.push_back(i);
    }
    return places;
}

/// The seconds from the first disturbance until the output stops repeating itself. Zero if it never does.
double time_to_react(Signals& run, double period) {
    const std::vector<Event> events = find_events(run);
    const auto event = std::ranges::find_if(events, [&](const Event& e) { return e.index > run.first(); });
    if (event == events.end()) return 0;
    const std::int64_t first = std::max(run.first(), event->index - run.samples_in(period + 1));
    const Thinned thinned{run, lags_for(run)};
    const std::vector<double> output =
        thinned.output({first, std::min(run.end(), event->index + run.samples_in(lags_for(run).latest + period))});
    const auto back = static_cast<std::size_t>(thinned.samples(period));
    const auto moment =
        static_cast<std::size_t>(thinned.samples(static_cast<double>(event->index - first) / run.rate()));
    Moments before;
    double usual_change = 0;
    for (std::size_t i = back; i < output.size(); ++i) {
        const double change = std::abs(output[i] - output[i - back]);
        if (i < moment) {
            before.add(output[i]);
            usual_change = std::max(usual_change, change);
        } else if (before.count() > 0 && change > 2 * usual_change + 0.1 * before.span()) {
            return static_cast<double>(i - moment) / thinned.rate();
        }
    }
    return 0;
}

std::size_t choose_place(Signals& run, const Thinned& thinned, const Comparison& comparison,
                         const std::vector<std::size_t>& places) {
    const auto seconds = [&](std::size_t place) { return thinned.lag_at(static_cast<double>(place)); };
    const auto repeat = std::find_if(places.begin() + 1, places.end(), [&](std::size_t place) {
        return comparison.correlation(place) * comparison.correlation(places.front()) > 0;
    });
    if (repeat == places.end()) return places.front();
    constexpr double filters_delay = 0.03;
    const double latest = time_to_react(run, seconds(*repeat) - seconds(places.front())) + filters_delay;
    return *std::prev(
        std::find_if(places.begin() + 1, places.end(), [&](std::size_t p) { return seconds(p) > latest; }));
}

/// One sigma, from the quietest quarter of the values.
double noise_of(std::span<const double> values) {
    std::vector<double> sizes;
    for (const double value : values) sizes.push_back(std::abs(value));
    constexpr double sigmas_at_a_quarter = 0.319;
    return quantile(std::move(sizes), 0.25) / sigmas_at_a_quarter;
}

// A narrow band swings back further than it first went, so the R wave is the first large lobe and not the largest.
Alignment r_wave_near(const Comparison& comparison, std::size_t place, const Thinned& thinned) {
    const std::vector<double> response = comparison.r_wave_response();
    const auto height = [&](std::size_t i) { return std::abs(response[i]); };
    const auto reach = static_cast<std::size_t>(0.12 * thinned.rate());
    const std::size_t latest = std::max<std::size_t>(place - std::min(place, reach), 1);
    std::size_t i = std::min(place + reach, comparison.lags() - 1);
    double largest = 0;
    for (std::size_t k = latest; k <= i; ++k) largest = std::max(largest, height(k));
    constexpr double by_shape = 0.002;  // One QRS is not delayed just as another is.
    const double uncertainty = by_shape + 0.02 / std::max(comparison.significance(place), 1.0);
    // In noise a lobe could be anything, and the best fit of the whole wave is the surer guide.
    constexpr double least_clearance = 8;
    if (largest < least_clearance * noise_of(std::span{response}.first(comparison.lags())))
        return {thinned.lag_at(static_cast<double>(place)), 2 * uncertainty,
                comparison.correlation(place) < 0 ? -1 : 1};

    while (i > latest && (height(i) < large_lobe_share * largest || height(i - 1) > height(i))) --i;

    const double between = vertex_of(height(i - 1), height(i), height(i + 1));
    return {thinned.lag_at(static_cast<double>(i) + between), uncertainty, response[i] < 0 ? -1 : 1};
}

}  // namespace

// A high-pass makes a peak early, and a device's filters add to its latency.
Lags lags_for(const Signals& run) {
    constexpr double by_filters = 0.15;
    return run.readout().digital ? Lags{-by_filters, longest_arrival + by_filters}
                                 : Lags{-0.05, max_latency + by_filters};
}

std::optional<Alignment> find_alignment(Signals& run, Stretch stretch) {
    const Thinned thinned{run, lags_for(run)};
    std::vector<double> output = thinned.output(stretch);
    if (output.size() < 8) return std::nullopt;
    const Comparison comparison{thinned.stimulus(stretch), std::move(output), thinned.rate()};
    const std::vector<std::size_t> places = best_places(comparison);
    constexpr double plain_correlation = 0.5;
    constexpr double beyond_chance = 5;
    // At the latest lag that is tried, the fit is still getting better.
    if (places.empty() || places.front() == 0 ||
        (std::abs(comparison.correlation(places.front())) < plain_correlation &&
         comparison.significance(places.front()) < beyond_chance)) {
        return std::nullopt;
    }
    return r_wave_near(comparison, choose_place(run, thinned, comparison, places), thinned);
}

std::vector<Stretch> stretches_to_align_by(Signals& run) {
    constexpr double enough_seconds = 12;
    constexpr std::size_t most_tries = 10;
    const Stretch selected{run.first(), run.end()};
    run.restrict_to(0, std::min(run.samples_in(longest_search), run.stimulus_end()));
    std::vector<Stretch> tries;
    for (const auto& [first, end] : stretches_with_leads_on(run)) {
        for (std::int64_t from = first; from < end && tries.size() < most_tries; from += run.samples_in(enough_seconds))
            tries.push_back({from, std::min(end, from + run.samples_in(enough_seconds))});
    }
    run.restrict_to(selected.first, selected.end);
    return tries;
}

std::optional<Alignment> own_alignment(Signals& run) {
    const Stretch selected{run.first(), run.end()};
    run.restrict_to(0, std::min(run.samples_in(longest_search), run.stimulus_end()));
    std::optional<Alignment> found;
    for (const Stretch& stretch : stretches_to_align_by(run)) {
        if (!found) found = find_alignment(run, stretch);
    }
    run.restrict_to(selected.first, selected.end);
    return found;
}

}  // namespace ecgtester
