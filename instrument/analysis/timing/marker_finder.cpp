#include "instrument/analysis/timing/marker_finder.hpp"

#include <algorithm>

#include "instrument/analysis/statistics.hpp"
#include "instrument/analysis/timing/comparison.hpp"
#include "instrument/dsp/peak.hpp"
#include "instrument/stimulus/probes/markers.hpp"

namespace ecgtester {
namespace {

/// The samples are searched at this rate, which holds a marker and no mains.
constexpr double search_rate = 90;
constexpr double marker_middle_hertz = (Markers::first_hertz + Markers::last_hertz) / 2;
constexpr auto marker_length = static_cast<std::int64_t>(Markers::seconds * search_rate) + 1;
/// The silence before a marker, which shows the noise, less what a filter's early answer takes of it.
constexpr Stretch silence_before{-31, -7};

}  // namespace

/// Places count the search's own samples, from the device's first.
class MarkerFinder::Search {
public:
    Search(const Response& response, Stretch places) : response_(response) {
        constexpr std::int64_t settling = 90;
        const Stretch recorded = response.extent();
        first_ = std::max(places.first - settling, recorded.first);
        const Stretch read{first_, std::min(places.end + 2 * marker_length, recorded.end)};
        if (read.length() > 0) values_ = without_drift(without_drift(response.values(read), search_rate), search_rate);
    }

    /// The last place that leaves room for a marker, and for the interpolation's reach beyond it.
    [[nodiscard]] std::int64_t last() const { return first_ + std::ssize(values_) - marker_length - 12; }

    struct Match {
        Phasor sum;
        double likeness = 0;  ///< From 0 to 1.
        double weight = 0;    ///< The sum of the envelope's squares.
    };
    [[nodiscard]] Match at(double place) const {
        Match match;
        double energy = 0;
        const auto from = static_cast<std::int64_t>(std::ceil(place));
        for (std::int64_t i = from; i < from + marker_length; ++i) {
            const double value = values_[index_of(i)];
            const double time = (static_cast<double>(i) - place) / search_rate;
            const double envelope = Markers::envelope(time);
            match.sum += value * std::polar(envelope, -two_pi * Markers::cycles(time));
            match.weight += envelope * envelope;
            energy += value * value;
        }
        if (energy > 0) match.likeness = std::abs(match.sum) / std::sqrt(energy * match.weight / 2);
        return match;
    }

    /// Between the samples, where the match is largest.
    [[nodiscard]] double crest_near(std::int64_t place) const {
        const auto size = [&](std::int64_t p) { return std::abs(at(static_cast<double>(p)).sum); };
        return static_cast<double>(place) + vertex_of(size(place - 1), size(place), size(place + 1));
    }

    /// The carrier places a marker far more finely than the crest does.
    [[nodiscard]] double with_phase(double place, double phase) const {
        constexpr int steps = 6;
        constexpr double furthest = search_rate / marker_middle_hertz;
        const double start = place;
        for (int step = 0; step < steps; ++step) {
            place -= std::arg(at(place).sum * std::polar(1.0, -phase)) / (two_pi * marker_middle_hertz) * search_rate;
            place = std::clamp(place, start - furthest, start + furthest);
        }
        return place;
    }

    [[nodiscard]] double timing_of(double place) const {
        const auto start = static_cast<std::int64_t>(place);
        const auto silent = [&](std::int64_t offset) {
            return values_.begin() + static_cast<std::ptrdiff_t>(index_of(std::max(start + offset, first_)));
        };
        const std::vector<double> silence{silent(silence_before.first), silent(silence_before.end)};
        const Readout& readout = response_.readout();
        const double rounding = readout.resolution * std::sqrt(std::min(search_rate / readout.rate, 1.0) / 12);
        const double noise = std::max(silence.size() > 8 ? moments_of(detrended(silence, 2)).deviation() : 0, rounding);
        const Match match = at(place);
        // So short a silence may happen to be quiet, and the DAC's steps move a marker a little.
        constexpr double by_chance = 1.3;
        constexpr double least = 2e-6;
        return std::hypot(least, by_chance * noise * std::sqrt(match.weight / 2) /
                                     (std::abs(match.sum) * two_pi * marker_middle_hertz));
    }

private:
    [[nodiscard]] std::size_t index_of(std::int64_t place) const { return static_cast<std::size_t>(place - first_); }

    const Response& response_;
    std::int64_t first_ = 0;
    std::vector<double> values_;
};

std::vector<Sighting> MarkerFinder::find(const DeviceSamples& samples, double from, double to) {
    const double spacing = nominal_rate_ / search_rate;
    const auto response = device_response(samples, DeviceClock::steady(nominal_rate_, 0), search_rate);
    constexpr std::int64_t room_to_move = 8;
    Stretch places{std::max<std::int64_t>(std::llround(from / spacing), room_to_move), std::llround(to / spacing)};
    const Search search{*response, places};
    places.end = std::min(places.end, search.last());

    std::vector<double> likeness;
    for (std::int64_t place = places.first; place < places.end; ++place)
        likeness.push_back(search.at(static_cast<double>(place)).likeness);
    std::vector<Sighting> found;
    // A sine or a rising sweep reaches 0.45.
    constexpr double least_likeness = 0.6;
    for (std::ptrdiff_t i = 1; i + 1 < std::ssize(likeness); ++i) {
        const auto here = likeness.begin() + i;
        const auto near = static_cast<std::ptrdiff_t>(marker_length);
        const auto best = std::max_element(here - std::min(i, near), here + std::min(std::ssize(likeness) - i, near));
        const std::int64_t place = places.first + i;
        if (best != here || *here < least_likeness) continue;
        if (std::ranges::any_of(response->samples({place, place + marker_length}),
                                [](double v) { return std::isnan(v); }))
            continue;
        const double crest = search.crest_near(place);
        if (!phase_) phase_ = std::arg(search.at(crest).sum);
        const double exact = search.with_phase(crest, *phase_);
        found.push_back({exact * spacing, search.timing_of(exact)});
    }
    return found;
}

}  // namespace ecgtester
