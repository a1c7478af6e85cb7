#include "instrument/analysis/transfer/swept_response.hpp"

#include <bit>
#include <numeric>

#include "instrument/analysis/statistics.hpp"
#include "instrument/analysis/tones.hpp"
#include "instrument/analysis/transfer/curve.hpp"
#include "instrument/analysis/transfer/hold.hpp"
#include "instrument/dsp/fourier.hpp"
#include "instrument/stimulus/probes/probes.hpp"

namespace ecgtester {
namespace {

/// Below this the recording holds too little of a period to show its own error.
constexpr double lowest_swept_hertz = 0.1;
constexpr double lowest_impulse_rate = 12;
/// A window reaches no further back than this: nothing but a linear-phase filter's ringing comes before the peak.
constexpr double longest_lead = 1.5;
constexpr double window_ratio = 1.7;

/// From 1 at and below 0 to 0 at and above 1.
double fade(double x) {
    x = std::clamp(x, 0.0, 1.0);
    return 1 - x * x * x * (10 - x * (15 - 6 * x));
}

/// A window of `length` is flat for half of that on either side, and then fades.
double window_at(double time, double length) {
    return fade(2 * std::abs(time) / (time < 0 ? std::min(length, longest_lead) : length) - 1);
}

/// The integral of its square.
double window_weight(double length) { return 0.7 * (length + std::min(length, longest_lead)); }

std::vector<double> cumulative_power(const std::vector<double>& volts, double rate) {
    std::vector<double> windowed = detrended(volts, 2);
    const auto count = static_cast<double>(windowed.size());
    for (double i = 0; double& value : windowed) value *= hann(i++, count);
    windowed.resize(std::bit_ceil(windowed.size()));
    std::vector<double> sums{0};
    for (const Phasor& bin : fourier(windowed))
        sums.push_back(sums.back() + 2 * std::norm(bin) / (hann_power * count * rate));
    return sums;
}

/// The bins up to `count`, fading out between two of them, as an impulse response.
std::vector<double> impulse_from(const std::vector<Phasor>& bins, std::size_t count, double flat, double gone) {
    std::vector<Phasor> kept(count + 1);
    for (std::size_t i = 0; i < count; ++i) kept[i] = bins[i] * fade((static_cast<double>(i) - flat) / (gone - flat));
    return inverse_fourier(kept);
}

}  // namespace

SweptResponse::SweptResponse(Signals& run, const SweepPlace& place)
    : board_(run.board()),
      slowdown_(place.slowdown),
      rate_(run.rate() * slowdown_),
      seconds_(static_cast<double>(place.sweep.length()) / rate_),
      lag_(run.latency().value_or(0)),
      readout_(run.readout()) {
    const auto count = static_cast<std::size_t>(place.sweep.length());
    const auto index_of = [&](double hertz) { return std::lround(sweep_probe::time_of(hertz) * rate_); };
    std::vector<double> stimulus = run.stimulus(Signals::Part::differential, place.sweep.first - 1, count + 1);
    for (const double resting = stimulus.front(); double& value : stimulus) value -= resting;
    stimulus.erase(stimulus.begin());
    std::vector<double> output = run.output(place.sweep, place.gaps);
    if (readout_.digital)
        hold_rate_ = readout_.rate * slowdown_;
    else if (slowdown_ == 1)
        hold_rate_ = find_hold_rate({output.begin() + index_of(3), output.begin() + index_of(42)}, rate_);

    const std::vector<double> silence = run.output(place.silence);
    noise_power_ = cumulative_power(silence, rate_);
    if (!run.is_dithered(moments_of(detrended(silence, 2)).deviation()))
        rounding_ = run.resolution() / std::ranges::max(stimulus);

    const double level = moments_of(run.output(place.before, place.gaps)).mean();
    for (double& value : output) value -= level;
    stimulus.resize(std::bit_ceil(2 * count));
    output.resize(stimulus.size());
    std::vector<Phasor> gains = fourier(output);
    for (std::size_t i = 0; const Phasor& bin : fourier(stimulus)) {
        stimulus_power_.push_back(static_cast<float>(std::norm(bin / rate_)));
        gains[i++] *= std::conj(bin) / (std::norm(bin) + 1e-30);
    }
    std::size_t bins = gains.size() - 1;
    const double top = sweep_probe::top_hertz(rate_) / rate_ * static_cast<double>(output.size());
    for (int halvings = 0; std::ldexp(rate_, -halvings) >= lowest_impulse_rate; ++halvings, bins /= 2) {
        const double gone = std::min(static_cast<double>(bins), top);
        impulses_.push_back(impulse_from(gains, bins, halvings == 0 ? 0.8 * gone : 0.5 * gone, gone));
    }
}

std::optional<Transfer> SweptResponse::at(double hertz) const {
    const double swept = hertz * slowdown_;
    if (swept < lowest_swept_hertz * (1 - 1e-9) || swept > 0.75 * sweep_probe::top_hertz(rate_)) return std::nullopt;
    if (hertz >= readout_.bandwidth) return std::nullopt;
    std::vector<double> windows{longest_window(swept)};
    if (windows.front() <= 0) return std::nullopt;
    const double shortest = std::max(0.1, 5 / swept);
    while (windows.size() < 3 || windows.back() / window_ratio >= shortest)
        windows.push_back(windows.back() / window_ratio);
    const std::vector<Phasor> gains = windowed_gains(swept, windows);

    const double variance = variance_per_second(swept);
    const auto beyond_noise = [&](std::size_t a, std::size_t b) {
        const double by_noise = 3 * variance * std::abs(window_weight(windows[a]) - window_weight(windows[b]));
        return std::max(0.0, std::norm(gains[a] - gains[b]) - by_noise);
    };
    constexpr double noise_allowance = 1.5;  // The least of several estimates is likely too low.
    Transfer best{hertz, 0, HUGE_VAL};
    for (std::size_t i = 0; i < windows.size(); ++i) {
        double cut_off = beyond_noise(i, i == 0 ? 1 : i - 1);
        if (i >= 2) cut_off = std::max(cut_off, beyond_noise(i, i - 2));
        // Where even the longest window is short, as a held output makes it, the ringing may have hardly died down.
        const double share_left = i == 0 && windows[0] < longest_lead ? 1.5 : 0.4;
        const double deviation =
            std::sqrt(noise_allowance * variance * window_weight(windows[i]) + share_left * cut_off);
        if (deviation < best.deviation) best = {hertz, gains[i], deviation};
    }
    if (rounding_ > 0) best.deviation = std::hypot(best.deviation, rounding_error(std::abs(best.gain), rounding_));
    best.gain *= std::polar(1.0, -two_pi * hertz * lag_);
    best.timing = readout_.timing;
    return board_.device_alone(best);
}

double SweptResponse::peak_gain() const {
    double peak = 0;
    for (const double hertz : log_spaced(lowest_swept_hertz, 500, 150)) {
        if (const auto point = at(hertz / slowdown_))
            peak = std::max(peak, std::abs(point->gain) - 3 * point->deviation);
    }
    return peak;
}

// A held output answers each frequency with images too, and a device's own samples with aliases. They were played at
// other times, so a window can shut them out.
double SweptResponse::longest_window(double hertz) const {
    constexpr double longest_ringing = 3;
    constexpr double least_resolved = 4;  // hertz times seconds
    double longest = std::min(seconds_ - sweep_probe::time_of(1.3 * hertz), std::max(longest_ringing, 60 / hertz));
    if (!hold_rate_) return longest;
    const double mirror = std::max(1.0, std::round(2 * hertz / *hold_rate_)) * *hold_rate_ - hertz;
    for (const double image : {mirror, hertz + *hold_rate_}) {
        const double apart = std::abs(sweep_probe::time_of(image) - sweep_probe::time_of(hertz));
        if (apart * std::abs(image - hertz) < least_resolved) return 0;
        // A hold's image of a frequency is weaker than that by their ratio. An alias may be as strong.
        if (readout_.digital ? image < rate_ / 2 : hertz > 0.05 * image) longest = std::min(longest, 0.8 * apart);
    }
    return longest;
}

std::vector<Phasor> SweptResponse::windowed_gains(double hertz, const std::vector<double>& windows) const {
    const int halvings = std::clamp(std::ilogb(rate_ / (8 * hertz)), 0, static_cast<int>(impulses_.size()) - 1);
    const std::vector<double>& impulse = impulses_[static_cast<std::size_t>(halvings)];
    const double step = std::ldexp(1 / rate_, halvings);
    const std::int64_t first = -std::llround(std::min(windows.front(), longest_lead) / step);
    const Phasor turn = std::polar(1.0, -two_pi * hertz * step);
    Phasor rotor = std::polar(1.0, -two_pi * hertz * step * static_cast<double>(first));
    std::vector<Phasor> gains(windows.size());
    for (std::int64_t i = first; static_cast<double>(i) * step < windows.front(); ++i, rotor *= turn) {
        const double time = static_cast<double>(i) * step;
        const Phasor term = impulse[static_cast<std::size_t>(i + std::ssize(impulse)) % impulse.size()] * rotor;
        for (std::size_t k = 0; k < windows.size() && std::abs(time) < windows[k]; ++k)
            gains[k] += window_at(time, windows[k]) * term;
    }
    return gains;
}

/// Of the gain's magnitude, for each second of a window's weight.
double SweptResponse::variance_per_second(double hertz) const {
    const auto place = [&](double f, std::size_t size) {
        return std::min(static_cast<std::size_t>(std::lround(2 * f / rate_ * static_cast<double>(size - 1))), size - 1);
    };
    constexpr double least_band = 12;
    const double top = readout_.digital ? readout_.bandwidth * slowdown_ : HUGE_VAL;
    const double from = std::max(2.5, std::min(hertz / 1.3, top - least_band));
    const std::size_t first = place(from, noise_power_.size());
    const std::size_t end =
        std::max(first + 1, place(std::min(std::max(1.3 * hertz, from + least_band), top), noise_power_.size()));
    const double density = (noise_power_[end] - noise_power_[first]) / static_cast<double>(end - first);
    return density / (4 * stimulus_power_[place(hertz, stimulus_power_.size())]);
}

}  // namespace ecgtester
