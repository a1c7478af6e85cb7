#include "instrument/dsp/steady_tones.hpp"

#include <algorithm>
#include <bit>

#include "instrument/dsp/fourier.hpp"
#include "instrument/dsp/moments.hpp"
#include "instrument/dsp/peak.hpp"
#include "instrument/dsp/quantile.hpp"
#include "instrument/dsp/running.hpp"

namespace ecgtester {
namespace {

/// Welch's method, with the median in place of the mean, so that a line must be there most of the time. Each bin has
/// the square of the peak of a sine at its frequency.
std::vector<double> median_spectrum(std::span<const double> values, std::size_t size) {
    std::vector<std::vector<double>> powers(size / 2 + 1);
    for (; values.size() >= size; values = values.subspan(size / 2)) {
        std::vector<double> segment(size);
        for (std::size_t i = 0; i < size; ++i)
            segment[i] =
                std::isnan(values[i]) ? 0 : values[i] * hann(static_cast<double>(i), static_cast<double>(size));
        for (std::size_t bin = 0; const Phasor& value : fourier(segment))
            powers[bin++].push_back(std::norm(4.0 * value / static_cast<double>(size)));
    }
    std::vector<double> medians;
    for (std::vector<double>& each : powers) medians.push_back(each.empty() ? 0 : quantile(std::move(each), 0.5));
    return medians;
}

}  // namespace

std::vector<double> find_steady_tones(std::span<const double> residual, double rate, double least_peak) {
    constexpr double longest_segment_seconds = 8;
    constexpr double lowest_hertz = 2;  // What is slower counts as the baseline.
    // In one segment, noise is this far above its median in one bin of 30,000, and it must be so in most segments.
    constexpr double least_contrast = 15;
    constexpr std::size_t main_lobe = 2;
    constexpr std::size_t surroundings = 24;
    const std::size_t size = std::bit_floor(static_cast<std::size_t>(longest_segment_seconds * rate));
    const double step = rate / static_cast<double>(size);
    const std::vector<double> power = median_spectrum(residual, size);
    const std::vector<double> floor = running_median(power, surroundings);
    const std::vector<double> highest = running_peak(power, 2 * main_lobe);
    std::vector<double> found;
    for (auto bin = static_cast<std::size_t>(lowest_hertz / step); bin + main_lobe < power.size(); ++bin) {
        if (power[bin] < highest[bin] || power[bin] <= std::max(least_contrast * floor[bin], least_peak * least_peak))
            continue;
        const double beside = vertex_of(std::log(power[bin - 1]), std::log(power[bin]), std::log(power[bin + 1]));
        found.push_back((static_cast<double>(bin) + beside) * step);
    }
    return found;
}

SteadyTone follow_tone(std::span<const double> residual, double rate, double hertz) {
    // Mains keeps its frequency for this long, and no part of a stimulus stays at one frequency for nearly as long.
    constexpr double steady_seconds = 5;
    SteadyTone tone{hertz, {residual, [=](double place) { return hertz * place / rate; }, steady_seconds * rate}};
    std::vector<double> peaks{0};
    for (std::size_t i = 0; i < residual.size(); i += static_cast<std::size_t>(rate / 4)) {
        if (!std::isnan(residual[i])) peaks.push_back(std::abs(tone.wave.envelope(static_cast<double>(i))));
    }
    const double rms = moments_of(peaks).rms();
    tone.peak = quantile(std::move(peaks), 0.5);
    tone.unsteadiness = tone.peak > 0 ? std::max(0.0, rms / tone.peak - 1) : 0;
    return tone;
}

}  // namespace ecgtester
