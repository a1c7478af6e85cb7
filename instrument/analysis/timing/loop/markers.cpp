#include "instrument/analysis/timing/loop/markers.hpp"

#include <optional>

#include "instrument/analysis/transfer.hpp"
#include "instrument/dsp/peak.hpp"
#include "instrument/dsp/quantile.hpp"
#include "instrument/stimulus/probes/probes.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester::quick_loop {
namespace {

constexpr double half_marker = marker_probe::seconds / 2;
constexpr double marker_radians_a_second = two_pi * (marker_probe::first_hertz + marker_probe::last_hertz) / 2;

/// Which neighbours are silent in the markers' band tells the four apart, whatever was lost between them.
struct Surroundings {
    Span span;  ///< From a marker's middle.
    std::array<bool, markers.size()> silent;
};
constexpr std::array surroundings{Surroundings{{-0.7, -0.3}, {false, true, true, false}},
                                  Surroundings{{0.35, 0.75}, {true, true, false, false}}};

/// Something that looks like a marker.
struct Sighting {
    double place = 0;
    double likeness = 0;  ///< Up to 1.
    Phasor peak;          ///< Its angle is the device's own, and so the same for every true marker.
    std::array<std::optional<double>, surroundings.size()> beside{};  ///< The rms there, if it was recorded.
    double missing_before = 0;
};

Phasor marker_shape(double from_middle) {
    const double time = from_middle + half_marker;
    return std::polar(hump(time / marker_probe::seconds), -two_pi * marker_probe::cycles(time));
}

/// The ends count for little, since what comes before a marker still rings there. With a `lean`, in reciprocal
/// seconds, one half counts for more than the other.
Phasor marker_at(const Band& band, double place, double lean = 0) {
    Phasor sum;
    double weight = 0;
    band.each(place, {-half_marker, half_marker}, [&](double time, double value) {
        const Phasor shape = marker_shape(time);
        sum += value * std::abs(shape) * shape * (1 + std::tanh(lean * time));
        weight += std::pow(std::abs(shape), 3) / 2;
    });
    return sum / weight;
}

Sighting sighting_near(const Band& band, double place, double likeness) {
    const Samples& samples = band.samples();
    constexpr double aside = 0.008;
    const double step = aside * samples.rate;
    for (int pass = 0; pass < 2; ++pass) {
        const auto size = [&](double steps) { return std::abs(marker_at(band, place + steps * step)); };
        place += step * vertex_of(size(-1), size(0), size(1));
    }
    Sighting sighting{place, likeness, marker_at(band, place)};
    for (std::size_t side = 0; side < surroundings.size(); ++side) {
        const Span span = surroundings.at(side).span;
        if (samples.are_whole(place + span.from * samples.rate, place + span.to * samples.rate))
            sighting.beside.at(side) = band.rms(place, span);
    }
    return sighting;
}

/// The normalised correlation with a marker of any phase, by the index of its middle.
std::vector<float> likenesses(const Band& band) {
    const auto reach = static_cast<int>(0.8 * half_marker * band.rate());
    std::vector<float> cosines;
    std::vector<float> sines;
    double shape_energy = 0;
    for (int i = -reach; i <= reach; ++i) {
        const Phasor shape = marker_shape(i / band.rate());
        cosines.push_back(static_cast<float>(shape.real()));
        sines.push_back(static_cast<float>(shape.imag()));
        shape_energy += std::norm(shape) / 2;
    }
    const std::vector<float>& values = band.values();
    std::vector<float> found(values.size());
    for (std::size_t first = 0; first + sines.size() <= values.size(); ++first) {
        float real = 0;
        float imaginary = 0;
        float energy = 0;
#pragma omp simd reduction(+ : real, imaginary, energy)
        for (std::size_t k = 0; k < sines.size(); ++k) {
            real += values[first + k] * cosines[k];
            imaginary += values[first + k] * sines[k];
            energy += values[first + k] * values[first + k];
        }
        if (energy > 0 && std::isfinite(energy))
            found[first + sines.size() / 2] =
                static_cast<float>(std::sqrt(std::norm(Phasor{real, imaginary}) / (double{energy} * shape_energy)));
    }
    return found;
}

std::vector<Sighting> find_sightings(const Band& band) {
    constexpr float least_likeness = 0.8F;
    const Samples& samples = band.samples();
    const std::vector<float> alike = likenesses(band);
    const auto apart = static_cast<std::ptrdiff_t>(marker_probe::seconds * band.rate());
    std::vector<Sighting> found;
    for (auto best = alike.begin(); best != alike.end();) {
        best = std::find_if(best, alike.end(), [](float likeness) { return likeness > least_likeness; });
        if (best == alike.end()) break;
        const auto end = best + std::min(apart, alike.end() - best);
        best = std::max_element(best, end);
        const double place = band.place_of(static_cast<double>(best - alike.begin()));
        const double reach = 0.9 * half_marker * samples.rate;
        if (samples.are_whole(place - reach, place + reach)) found.push_back(sighting_near(band, place, *best));
        best = end;
    }
    for (std::size_t i = 1; i < found.size(); ++i)
        found[i].missing_before = found[i - 1].missing_before + samples.missing(found[i - 1].place, found[i].place);
    return found;
}

// A chain's merit is that of its markers, less whatever has to be excused.
constexpr double merit_of_a_marker = 2;
constexpr double cost_of_a_wrong_neighbour = 1.2;
constexpr double cost_of_a_missing_marker = 0.7;
constexpr double cost_of_a_loss = 0.8;
constexpr double cost_of_a_lost_second = 0.1;
constexpr double longest_repeat = 1.5;
constexpr double longest_link = 2 * seconds;
constexpr double longest_unexplained_link = 0.9 * seconds;

double merit_as(const Sighting& sighting, std::size_t kind) {
    constexpr double most_of_silence = 0.11;  // of the marker's peak; the pilot's rms is 0.18
    double merit = merit_of_a_marker;
    for (std::size_t side = 0; side < surroundings.size(); ++side) {
        const std::optional<double>& rms = sighting.beside.at(side);
        if (rms && (*rms < most_of_silence * std::abs(sighting.peak)) != surroundings.at(side).silent.at(kind))
            merit -= cost_of_a_wrong_neighbour;
    }
    return merit;
}

/// One device makes the same of every marker.
double cost_of_differing(const Sighting& a, const Sighting& b) {
    const Phasor ratio = std::log(a.peak / b.peak);
    const auto beyond = [](double difference, double usual) { return std::max(0.0, std::abs(difference) / usual - 1); };
    return beyond(ratio.real(), 0.08) + beyond(ratio.imag(), 0.3) + beyond(a.likeness - b.likeness, 0.05);
}

/// One way to end a chain: with a sighting as a certain kind of marker.
struct Ending {
    double merit = 0;
    std::optional<std::size_t> previous{};
    double played = 0;  ///< The seconds since that one.
};

/// The least of the loop that has room for the seconds that were recorded between two kinds of marker.
Ending link(std::size_t from, std::size_t to, double recorded) {
    Ending link{.merit = cost_of_a_missing_marker};
    for (std::size_t kind = from;
         kind != to || link.played == 0 || link.played * (1 + most_clock_error) + longest_repeat < recorded;) {
        const std::size_t next = (kind + 1) % markers.size();
        link.played += markers.at(next) - markers.at(kind) + (next == 0 ? seconds : 0);
        link.merit -= cost_of_a_missing_marker;
        kind = next;
    }
    if (const double lost = link.played * (1 - most_clock_error) - recorded; lost > 0)
        link.merit -= cost_of_a_loss + cost_of_a_lost_second * lost;
    if (recorded > link.played * (1 + most_clock_error)) link.merit -= cost_of_a_loss;
    return link;
}

/// The best for each sighting, and within that for each kind.
std::vector<Ending> best_endings(const std::vector<Sighting>& sightings, double rate) {
    std::vector<Ending> endings;
    for (std::size_t i = 0; i < sightings.size(); ++i) {
        for (std::size_t kind = 0; kind < markers.size(); ++kind) {
            Ending best;
            for (std::size_t earlier = i * markers.size(); earlier-- > 0;) {
                const Sighting& before = sightings[earlier / markers.size()];
                const double recorded = (sightings[i].place - before.place) / rate;
                if (recorded > longest_link) break;
                Ending linked = link(earlier % markers.size(), kind, recorded);
                linked.merit += endings[earlier].merit - cost_of_differing(before, sightings[i]);
                linked.previous = earlier;
                // Most of a loop without a marker, and no gap to blame: it was stopped, and played again.
                const bool stopped =
                    linked.played > longest_unexplained_link && sightings[i].missing_before == before.missing_before;
                if (linked.merit > best.merit && !stopped) best = linked;
            }
            best.merit += merit_as(sightings[i], kind);
            endings.push_back(best);
        }
    }
    return endings;
}

/// The envelope finds the cycle, and the phase is five times as sharp.
double place_by_phase(const Band& band, double place, Phasor usual) {
    for (int pass = 0; pass < 3; ++pass)
        place -= std::arg(marker_at(band, place) / usual) / marker_radians_a_second * band.samples().rate;
    return place;
}

/// A loss within a marker turns one half against the other, and its place is then neither half's.
void drop_torn_markers(const Band& band, Chain& chain) {
    constexpr double lean = 40;
    const auto twist = [&](const Marker& marker) {
        return std::arg(marker_at(band, marker.place, lean) / marker_at(band, marker.place, -lean));
    };
    std::vector<double> twists;
    for (const Marker& marker : chain.markers) twists.push_back(twist(marker));
    const double usual = quantile(std::move(twists), 0.5);
    const double tolerance = 0.03 + 8 * chain.jitter() * marker_radians_a_second;
    std::erase_if(chain.markers, [&](const Marker& marker) { return std::abs(twist(marker) - usual) > tolerance; });
}

}  // namespace

double Chain::jitter() const {
    constexpr double by_shape = 2.64;  // radians, for a noise density of one peak
    constexpr double by_neighbours = 8e-6;
    return std::hypot(by_shape * noise / std::sqrt(Band::hertz_wide) / peak / marker_radians_a_second, by_neighbours);
}

Chain find_chain(const Band& band) {
    const std::vector<Sighting> sightings = find_sightings(band);
    if (sightings.empty()) return {};
    const std::vector<Ending> endings = best_endings(sightings, band.samples().rate);
    std::vector<std::size_t> path{
        static_cast<std::size_t>(std::ranges::max_element(endings, {}, &Ending::merit) - endings.begin())};
    while (const auto previous = endings[path.back()].previous) path.push_back(*previous);
    std::ranges::reverse(path);

    Chain chain;
    Phasor sum;
    std::vector<double> silences;
    double time = markers.at(path.front() % markers.size()) + half_marker;
    for (const std::size_t step : path) {
        const Sighting& sighting = sightings[step / markers.size()];
        const std::size_t kind = step % markers.size();
        chain.markers.push_back({sighting.place, time += endings[step].played, kind});
        sum += sighting.peak;
        for (std::size_t side = 0; side < surroundings.size(); ++side) {
            if (surroundings.at(side).silent.at(kind) && sighting.beside.at(side))
                silences.push_back(*sighting.beside.at(side));
        }
    }
    for (Marker& marker : chain.markers) marker.place = place_by_phase(band, marker.place, sum);
    chain.phase = std::arg(sum);
    chain.peak = std::abs(sum) / static_cast<double>(path.size());
    constexpr double noise_if_unseen = 0.02;
    chain.noise = silences.empty() ? noise_if_unseen * chain.peak : quantile(std::move(silences), 0.5);
    drop_torn_markers(band, chain);
    return chain;
}

}  // namespace ecgtester::quick_loop
