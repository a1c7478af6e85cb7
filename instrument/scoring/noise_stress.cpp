#include "instrument/scoring/noise_stress.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/dsp/moments.hpp"

namespace ecgtester {
namespace {

constexpr std::size_t measured_pieces = 300;

Moments moments_in(std::span<const double> piece) { return moments_of({piece.begin(), piece.end()}); }

/// Without the largest twentieth and the smallest.
double trimmed_mean(std::vector<double> values) {
    std::ranges::sort(values);
    const std::size_t dropped = values.size() / 20;
    return moments_in(std::span{values}.subspan(dropped, values.size() - 2 * dropped)).mean();
}

}  // namespace

double qrs_power(std::span<const double> ecg, double rate, const Annotations& reference) {
    constexpr double half_window_seconds = 0.05;
    const auto half = static_cast<std::size_t>(std::lround(half_window_seconds * rate));
    std::vector<double> heights;
    for (const AnnotatedBeat& beat : reference.beats) {
        const auto middle = static_cast<std::size_t>(std::llround(std::max(0.0, beat.seconds * rate)));
        const bool is_normal = beat.kind == BeatClass::normal || beat.kind == BeatClass::supraventricular;
        if (is_normal && middle >= half && middle + half < ecg.size() && heights.size() < measured_pieces)
            heights.push_back(moments_in(ecg.subspan(middle - half, 2 * half + 1)).span());
    }
    if (heights.empty()) throw Error(Fault::no_data, "it has no normal beat, whose height would set the noise's level");
    return std::pow(trimmed_mean(heights), 2) / 8;
}

double noise_power(std::span<const double> noise, double rate) {
    const auto second = static_cast<std::size_t>(std::lround(rate));
    std::vector<double> levels;
    for (; noise.size() >= second && levels.size() < measured_pieces; noise = noise.subspan(second))
        levels.push_back(moments_in(noise.first(second)).deviation());
    if (levels.empty() || !(trimmed_mean(levels) > 0))
        throw Error(Fault::no_data, "the noise is flat, or under a second long");
    return std::pow(trimmed_mean(levels), 2);
}

// Only the noise's steps are added up, so that it starts and stops with no jump of the baseline.
std::vector<double> with_noise(std::vector<double> ecg, double rate, std::span<const double> noise, double gain,
                               double start) {
    constexpr double turn_seconds = 120;
    const auto noise_at = [&](std::size_t index) {
        const std::size_t round_trip = 2 * (noise.size() - 1);
        return noise[std::min(index % round_trip, round_trip - index % round_trip)];
    };
    double added = 0;
    for (std::size_t i = 1; i < ecg.size(); ++i) {
        const double since = static_cast<double>(i) / rate - start;
        if (since > 0 && std::fmod(since, 2 * turn_seconds) < turn_seconds)
            added += gain * (noise_at(i) - noise_at(i - 1));
        ecg[i] += added;
    }
    return ecg;
}

}  // namespace ecgtester
