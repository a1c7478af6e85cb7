#include "instrument/analysis/beats/qrs_features.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <span>

#include "instrument/dsp/quantile.hpp"

namespace ecgtester {
namespace {

using Samples = std::vector<double>;
using Index = std::ptrdiff_t;

constexpr double band_from_hertz = 7;
constexpr double band_to_hertz = 22;
constexpr double slow_to_hertz = 6;
constexpr double half_window_seconds = 0.05;
constexpr double least_separation_seconds = 0.09;
constexpr double share_of_usual_beat = 0.25;         // the threshold, above the noise floor
constexpr double share_of_largest_neighbour = 0.14;  // keeps P and T waves out where beats are far apart
constexpr double least_contrast = 4;
constexpr double spike_remainder = 0.25;
constexpr double quiet_share = 0.25;
constexpr double quiet_within_seconds = 0.2;

/// A second-order Butterworth filter, run both ways so that it shifts nothing.
Samples filtered(Samples x, double corner, double rate, bool highpass) {
    const double k = std::tan(std::numbers::pi * std::min(corner / rate, 0.45));
    const double scale = 1 / (1 + std::numbers::sqrt2 * k + k * k);
    const double b0 = highpass ? scale : k * k * scale;
    const double b1 = highpass ? -2 * b0 : 2 * b0;
    const double a1 = 2 * (k * k - 1) * scale;
    const double a2 = (1 - std::numbers::sqrt2 * k + k * k) * scale;
    for (int pass = 0; pass < 2; ++pass, std::ranges::reverse(x)) {
        const double level = x.front();
        double z1 = 0;
        double z2 = 0;
        for (double& value : x) {
            const double in = value - level;
            const double out = b0 * in + z1;
            z1 = b1 * in - a1 * out + z2;
            z2 = b0 * in - a2 * out;
            value = highpass ? out : out + level;
        }
    }
    return x;
}

std::span<const double> around(const Samples& x, Index centre, Index reach) {
    return {x.begin() + std::max<Index>(centre - reach, 0), x.begin() + std::min(centre + reach + 1, std::ssize(x))};
}

Samples moving_rms(const Samples& x, Index reach) {
    Samples squares(x.size() + 1);
    for (std::size_t i = 0; i < x.size(); ++i) squares[i + 1] = squares[i] + x[i] * x[i];
    Samples rms(x.size());
    for (Index i = 0; i < std::ssize(x); ++i) {
        const std::span<const double> sums = around(squares, i, reach);
        rms[static_cast<std::size_t>(i)] =
            std::sqrt(std::max(0.0, sums.back() - sums.front()) / static_cast<double>(2 * reach));
    }
    return rms;
}

Samples qrs_band_energy(const Samples& volts, double rate) {
    return moving_rms(filtered(filtered(volts, band_to_hertz, rate, false), band_from_hertz, rate, true),
                      std::max<Index>(1, std::lround(half_window_seconds * rate)));
}

class FilteredEcg {
public:
    FilteredEcg(const Samples& volts, double rate)
        : volts_(volts),
          rate_(rate),
          smooth_(filtered(filtered(volts, 30, rate, false), 1.5, rate, true)),
          energy_(qrs_band_energy(volts, rate)),
          slow_energy_(moving_rms(filtered(smooth_, slow_to_hertz, rate, false), samples(2 * half_window_seconds))) {}

    [[nodiscard]] Index samples(double seconds) const { return std::max<Index>(1, std::lround(seconds * rate_)); }
    [[nodiscard]] double energy(Index i) const { return energy_[static_cast<std::size_t>(i)]; }
    [[nodiscard]] double most_energy(Index i, double seconds) const {
        return std::ranges::max(around(energy_, i, samples(seconds)));
    }

    [[nodiscard]] double bluntness(Index i) const { return slow_energy_[static_cast<std::size_t>(i)] / energy(i); }
    [[nodiscard]] bool rises_from_quiet(Index i) const {
        const Index reach = std::min(samples(quiet_within_seconds), i) / 2;
        return std::ranges::min(around(energy_, i - reach, reach)) < quiet_share * energy(i);
    }

    /// The usual beat's energy: the median of the peaks of the two-second windows nearby.
    [[nodiscard]] double beat_level(Index centre) const {
        Samples peaks;
        for (int window = -3; window <= 3; ++window) {
            const Index middle = centre + window * samples(2);
            if (middle >= 0 && middle < std::ssize(energy_)) peaks.push_back(most_energy(middle, 1));
        }
        return quantile(peaks, 0.5);
    }

    /// The energy between beats.
    [[nodiscard]] double floor(Index centre, double seconds, double share) const {
        const std::span<const double> near = around(energy_, centre, samples(seconds));
        Samples thinned;
        for (std::size_t i = 0; i < near.size(); i += static_cast<std::size_t>(samples(0.02)))
            thinned.push_back(near[i]);
        return quantile(thinned, share);
    }

    /// A fast rhythm leaves no quiet between its beats. What tells it from noise is that it repeats, and from a tone
    /// that it does so no faster than a heart can.
    [[nodiscard]] bool repeats(Index centre) const {
        const std::span<const double> x = around(smooth_, centre, samples(1.5));
        const double power = std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
        bool has_fallen = false;
        for (Index lag = 1; lag < std::min(samples(0.6), std::ssize(x) / 2); ++lag) {
            const double sum = std::inner_product(x.begin() + lag, x.end(), x.begin(), 0.0);
            const double correlation =
                sum / power * static_cast<double>(x.size()) / static_cast<double>(std::ssize(x) - lag);
            has_fallen = has_fallen || correlation < 0;
            if (has_fallen && correlation > 0.75) return lag > samples(0.14);
        }
        return false;
    }

    [[nodiscard]] Index largest_deflection(Index centre) const {
        const std::span<const double> x = around(smooth_, centre, samples(0.06));
        return &*std::ranges::max_element(x, {}, [](double v) { return std::abs(v); }) - smooth_.data();
    }

    [[nodiscard]] double steepest(Index centre) const {
        const std::span<const double> x = around(smooth_, centre, samples(0.06));
        double step = 0;
        for (std::size_t i = 1; i < x.size(); ++i) step = std::max(step, std::abs(x[i] - x[i - 1]));
        return step * rate_;
    }

    /// A pacer's pulse is over in 10 ms even behind a 40 Hz filter, so a median across 24 ms takes most of it away.
    [[nodiscard]] bool is_spike(Index centre) const {
        const std::span<const double> raw = around(volts_, centre, samples(0.05));
        Samples medians;
        for (const double& value : raw) {
            const std::span<const double> near = around(volts_, &value - volts_.data(), samples(0.012));
            medians.push_back(quantile({near.begin(), near.end()}, 0.5));
        }
        const auto span_of = [](const auto& x) { return std::ranges::max(x) - std::ranges::min(x); };
        return span_of(medians) < spike_remainder * span_of(raw);
    }

private:
    const Samples& volts_;
    double rate_;
    Samples smooth_;
    Samples energy_;
    Samples slow_energy_;
};

}  // namespace

std::vector<QrsCandidate> find_candidates(const std::vector<double>& volts, double rate, double least_energy) {
    std::vector<QrsCandidate> candidates;
    if (static_cast<double>(volts.size()) < 0.2 * rate) return candidates;
    const FilteredEcg ecg{volts, rate};
    for (Index i = 1; i + 1 < std::ssize(volts); ++i) {
        const double energy = ecg.energy(i);
        if (energy <= ecg.energy(i - 1) || energy < ecg.energy(i + 1) || energy < least_energy ||
            energy < ecg.most_energy(i, least_separation_seconds))
            continue;
        const double level = ecg.beat_level(i);
        const double threshold = std::max(std::min(share_of_usual_beat * level + ecg.floor(i, 1, 0.3), 0.7 * level),
                                          share_of_largest_neighbour * ecg.most_energy(i, 1.5));
        if (energy < 0.3 * threshold) continue;
        // In noise alone the peaks stand only three or four times above the troughs.
        const double quiet = ecg.floor(i, 5, 0.15);
        if ((level < least_contrast * quiet && energy < 10 * quiet && !ecg.repeats(i)) || ecg.is_spike(i)) continue;
        const Index peak = ecg.largest_deflection(i);
        // At the very start there is nothing to tell a beat from a spike by.
        if (peak <= ecg.samples(0.015)) continue;
        candidates.push_back({.time = static_cast<double>(peak) / rate,
                              .strength = energy / threshold,
                              .slope = ecg.steepest(i),
                              .centre = static_cast<double>(i) / rate,
                              .energy = energy,
                              .bluntness = ecg.bluntness(i),
                              .rises_from_quiet = ecg.rises_from_quiet(i)});
    }
    return candidates;
}

double peak_qrs_energy(std::vector<double> wave, double rate) {
    const auto padding = static_cast<std::size_t>(2 * half_window_seconds * rate);
    wave.insert(wave.begin(), padding, 0.0);
    wave.insert(wave.end(), padding, 0.0);
    return std::ranges::max(qrs_band_energy(wave, rate));
}

}  // namespace ecgtester
