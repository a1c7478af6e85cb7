#include "instrument/analysis/timing/loop/markers.hpp"

#include <optional>

#include "instrument/analysis/timing/chirp_search.hpp"
#include "instrument/dsp/quantile.hpp"
#include "instrument/stimulus/probes/probes.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester::quick_loop {
namespace {

using marker_search::ChirpSearch;

constexpr double half_marker = marker_probe::seconds / 2;
constexpr marker_search::Chirp loop_chirp{
    marker_probe::seconds, [](double time) { return hump(time / marker_probe::seconds); }, marker_probe::cycles};

/// Which neighbours are silent in the markers' band tells the four apart, whatever was lost between them.
struct Surroundings {
    Span span;  ///< From a marker's middle.
    std::array<bool, markers.size()> silent;
};
constexpr std::array surroundings{Surroundings{{-0.7, -0.3}, {false, true, true, false}},
                                  Surroundings{{0.35, 0.75}, {true, true, false, false}}};

struct Sighting : marker_search::Sighting {
    std::array<std::optional<double>, surroundings.size()> beside{};  ///< The rms there, if it was recorded.
    double missing_before = 0;
};

std::vector<Sighting> find_sightings(const Band& band) {
    constexpr double least_likeness = 0.8;  // No other part of the loop comes as near.
    const Samples& samples = band.samples();
    std::vector<Sighting> found;
    for (const marker_search::Sighting& seen : ChirpSearch{band, loop_chirp}.sightings(least_likeness)) {
        Sighting sighting{seen};
        if (!found.empty())
            sighting.missing_before = found.back().missing_before + samples.missing(found.back().place, seen.place);
        for (std::size_t side = 0; side < surroundings.size(); ++side) {
            const Span span = surroundings.at(side).span;
            if (samples.are_whole(seen.place + span.from * samples.rate, seen.place + span.to * samples.rate))
                sighting.beside.at(side) = band.rms(seen.place, span);
        }
        found.push_back(sighting);
    }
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

/// A loss within a marker turns one half against the other, and its place is then neither half's.
void drop_torn_markers(const ChirpSearch& search, Chain& chain) {
    constexpr double lean = 40;
    const auto twist = [&](const Marker& marker) {
        return std::arg(search.peak_at(marker.place, lean) / search.peak_at(marker.place, -lean));
    };
    std::vector<double> twists;
    for (const Marker& marker : chain.markers) twists.push_back(twist(marker));
    const double usual = quantile(std::move(twists), 0.5);
    // In radians: what the ringing of a marker's neighbours does to it, and well beyond what noise does.
    const double tolerance = 0.03 + 8 * search.jitter(chain.noise / chain.peak) * ChirpSearch::radians_a_second;
    std::erase_if(chain.markers, [&](const Marker& marker) { return std::abs(twist(marker) - usual) > tolerance; });
}

}  // namespace

double Chain::usual_rate() const {
    std::vector<double> rates;
    for (std::size_t i = 1; i < markers.size(); ++i)
        rates.push_back((markers[i].place - markers[i - 1].place) / (markers[i].time - markers[i - 1].time));
    return quantile(std::move(rates), 0.5);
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
    const ChirpSearch search{band, loop_chirp};
    for (Marker& marker : chain.markers) marker.place = search.place_by_phase(marker.place, sum);
    chain.peak = std::abs(sum) / static_cast<double>(path.size());
    constexpr double noise_if_unseen = 0.02;
    chain.noise = silences.empty() ? noise_if_unseen * chain.peak : quantile(std::move(silences), 0.5);
    drop_torn_markers(search, chain);
    return chain;
}

}  // namespace ecgtester::quick_loop
