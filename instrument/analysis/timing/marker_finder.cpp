#include "instrument/analysis/timing/marker_finder.hpp"

#include <algorithm>

#include "instrument/analysis/timing/chirp_search.hpp"
#include "instrument/stimulus/probes/markers.hpp"

namespace ecgtester {

std::vector<Landmark> MarkerFinder::find(const DeviceSamples& samples, double from, double to, double time) {
    constexpr double least_likeness = 0.7;  // A sine or a rising sweep reaches 0.5.
    constexpr Span silence = Span{-0.26, -0.04}.later_by(-Markers::seconds / 2);
    const double half = Markers::seconds / 2 * rate_;
    const std::int64_t first = std::clamp<std::int64_t>(std::llround(from - 2 * half), 0, samples.count);
    const std::int64_t end = std::clamp<std::int64_t>(std::llround(to + 3 * half), first, samples.count);
    const std::vector<float> values = as_floats(samples.read(first, static_cast<std::size_t>(end - first)));
    const marker_search::Band band{{values, rate_}};
    const marker_search::ChirpSearch search{band, {Markers::seconds, Markers::envelope, Markers::cycles}};
    const double rounding = resolution_of(samples) * std::sqrt(2 * band.hertz_wide / rate_ / 12);
    std::vector<Landmark> found;
    for (const auto& [place, likeness, peak] : search.sightings(least_likeness)) {
        if (!Span{from, to}.holds(static_cast<double>(first) + place - half)) continue;
        first_peak_ = first_peak_.value_or(peak);
        // So short a silence may happen to be quiet, and the DAC's steps move a marker a little.
        constexpr double by_chance = 1.3;
        constexpr double by_steps = 2e-6;
        const double noise = by_chance * std::max(band.rms(place, silence), rounding);
        found.push_back({static_cast<double>(first) + search.place_by_phase(place, *first_peak_) - half, time,
                         std::hypot(by_steps, search.jitter(noise / std::abs(peak)))});
    }
    return found;
}

}  // namespace ecgtester
