#include "instrument/analysis/timing/band.hpp"

#include <numeric>

#include "instrument/dsp/moments.hpp"
#include "instrument/dsp/phasor.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester::marker_search {
namespace {

bool is_absent(float value) { return std::isnan(value); }

/// The last value stands in for a missing one, and for `margin` more at either end.
std::vector<double> thinned_means(std::span<const float> values, std::size_t factor, std::size_t margin) {
    const auto first = std::ranges::find_if_not(values, is_absent);
    double held = first == values.end() ? 0 : *first;
    std::vector<double> means(margin, held);
    means.reserve(values.size() / factor + 2 * margin);
    for (; values.size() >= factor; values = values.subspan(factor)) {
        double sum = 0;
        for (const float value : values.first(factor)) sum += held = is_absent(value) ? held : value;
        means.push_back(sum / static_cast<double>(factor));
    }
    means.resize(means.size() + margin, held);
    return means;
}

/// A filter that passes the markers and stops mains, this long from its middle. Unscaled.
double below_mains(double time) {
    const double angle = two_pi * Band::top_hertz * time;
    return hump(0.5 + time / (2 * Band::reach)) * (angle == 0 ? 1 : std::sin(angle) / angle);
}

/// That, less the mean over its own length.
std::vector<double> band_taps(double rate) {
    std::vector<double> taps;
    std::vector<double> window;
    const auto reach = static_cast<int>(Band::reach * rate);
    for (int i = -reach; i <= reach; ++i) {
        taps.push_back(below_mains(i / rate));
        window.push_back(hump(0.5 + i / rate / (2 * Band::reach)));
    }
    const double tap_sum = std::reduce(taps.begin(), taps.end());
    const double window_sum = std::reduce(window.begin(), window.end());
    for (std::size_t i = 0; i < taps.size(); ++i) taps[i] = taps[i] / tap_sum - window[i] / window_sum;
    return taps;
}

}  // namespace

std::span<const float> Samples::between(double from, double to) const {
    const auto index = [&](double place) { return static_cast<std::size_t>(std::clamp(place, 0.0, last_place() + 1)); };
    const std::size_t first = index(std::ceil(from));
    return values.subspan(first, std::max(first, index(to + 1)) - first);
}

double Samples::missing(double from, double to) const {
    return static_cast<double>(std::ranges::count_if(between(from, to), is_absent));
}

Band::Band(const Samples& samples)
    : samples_(samples), factor_(std::max(1.0, std::floor(samples.rate / 125))), taps_(band_taps(rate())) {
    const std::vector<double> means =
        thinned_means(samples.values, static_cast<std::size_t>(factor_), taps_.size() / 2);
    values_.resize(means.size() + 1 - taps_.size());
    for (std::size_t i = 0; i < values_.size(); ++i) {
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (std::size_t k = 0; k < taps_.size(); ++k) sum += taps_[k] * (means[i + k] - means[i]);
        values_[i] = static_cast<float>(sum);
    }
}

double Band::gain(double hertz) const {
    double sum = 0;
    double offset = -static_cast<double>(taps_.size() - 1) / 2;
    for (const double tap : taps_) sum += tap * std::cos(two_pi * hertz * offset++ / rate());
    return sum;
}

double Band::rms(double place, Span span) const {
    Moments moments;
    each(place, span, [&](double /*time*/, double value) { moments.add(value); });
    return moments.rms();
}

}  // namespace ecgtester::marker_search
