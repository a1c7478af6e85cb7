#include "instrument/analysis/timing/chirp_search.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/dsp/peak.hpp"

namespace ecgtester::marker_search {

Phasor ChirpSearch::shape(double from_middle) const {
    const double time = from_middle + chirp_.seconds / 2;
    return std::polar(chirp_.envelope(time), -two_pi * chirp_.cycles(time));
}

// The ends count for little, since what comes before a marker still rings there.
Phasor ChirpSearch::peak_at(double place, double lean) const {
    Phasor sum;
    double weight = 0;
    band_.each(place, Span{}.widened(chirp_.seconds / 2), [&](double time, double value) {
        const Phasor here = shape(time);
        sum += value * std::abs(here) * here * (1 + std::tanh(lean * time));
        weight += std::pow(std::abs(here), 3) / 2;
    });
    return sum / weight;
}

/// With a chirp of any phase, by the band's index of its middle.
std::vector<float> ChirpSearch::likenesses() const {
    constexpr double share_compared = 0.8;  // The rest is faint, and has the ringing of its neighbours.
    const auto reach = static_cast<int>(share_compared * chirp_.seconds / 2 * band_.rate());
    std::vector<float> cosines;
    std::vector<float> sines;
    double shape_energy = 0;
    for (int i = -reach; i <= reach; ++i) {
        const Phasor here = shape(i / band_.rate());
        cosines.push_back(static_cast<float>(here.real()));
        sines.push_back(static_cast<float>(here.imag()));
        shape_energy += std::norm(here) / 2;
    }
    const std::vector<float>& values = band_.values();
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

std::vector<Sighting> ChirpSearch::sightings(double least_likeness) const {
    const Samples& samples = band_.samples();
    const std::vector<float> alike = likenesses();
    const auto apart = static_cast<std::ptrdiff_t>(chirp_.seconds * band_.rate());
    const double step = samples.rate / band_.rate();
    const double reach = 0.45 * chirp_.seconds * samples.rate;
    const auto is_alike = [&](float likeness) { return likeness > least_likeness; };
    std::vector<Sighting> found;
    for (auto first = std::ranges::find_if(alike, is_alike); first != alike.end();) {
        const auto end = first + std::min(apart, alike.end() - first);
        const auto best = std::max_element(first, end);
        first = std::find_if(end, alike.end(), is_alike);
        double place = band_.place_of(static_cast<double>(best - alike.begin()));
        if (!samples.are_whole(place - reach, place + reach)) continue;
        const auto size = [&](double steps) { return std::abs(peak_at(place + steps * step)); };
        for (int pass = 0; pass < 2; ++pass) place += step * vertex_of(size(-1), size(0), size(1));
        found.push_back({place, *best, peak_at(place)});
    }
    return found;
}

double ChirpSearch::place_by_phase(double place, Phasor usual) const {
    for (int pass = 0; pass < 4; ++pass)
        place -= std::arg(peak_at(place) / usual) / radians_a_second * band_.samples().rate;
    return place;
}

double ChirpSearch::jitter(double noise_share) const {
    constexpr int points = 100;
    double cubes = 0;
    double fourths = 0;
    for (int i = 0; i < points; ++i) {
        const double envelope = chirp_.envelope(chirp_.seconds * i / points);
        cubes += std::pow(envelope, 3) * chirp_.seconds / points;
        fourths += std::pow(envelope, 4) * chirp_.seconds / points;
    }
    return noise_share * std::sqrt(fourths / Band::hertz_wide) / cubes / radians_a_second;
}

}  // namespace ecgtester::marker_search
