// Behind a narrow band a spike has the shape of a small QRS, so it is found by when the pacer fired. Its shape is
// learnt from the pulses that have least going on around them. Where every pulse runs into its beat there is no such
// shape to learn, and no need either, for the two count as one.
#include "instrument/analysis/beats/pacer_spikes.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>
#include <optional>
#include <span>
#include <utility>

#include "instrument/analysis/beats/qrs_features.hpp"
#include "instrument/dsp/quantile.hpp"

namespace ecgtester {
namespace {

using Spike = std::vector<double>;

constexpr double seconds_before_pulse = 0.05;
constexpr double seconds_after_pulse = 0.15;

/// Less the line between its ends, so that subtracting it leaves no step.
Spike levelled(std::span<const double> x) {
    Spike spike(x.begin(), x.end());
    for (std::size_t i = 0; i < x.size(); ++i)
        spike[i] -= std::lerp(x.front(), x.back(), static_cast<double>(i) / static_cast<double>(x.size() - 1));
    return spike;
}

double spike_product(const Spike& x, const Spike& y) { return std::inner_product(x.begin(), x.end(), y.begin(), 0.0); }

/// Where it first moves faster than it did before the pulse, and than the tail of a T wave would.
std::optional<std::size_t> spike_onset(const Spike& shape, double rate) {
    constexpr double step_seconds = 0.008;  // of the slowest sample-and-hold
    constexpr double calm_seconds = 0.012;
    constexpr double onset_share = 0.08;
    constexpr double over_unrest = 2;
    const auto step = static_cast<std::size_t>(std::ceil(step_seconds * rate));
    std::vector<double> moves;
    for (std::size_t i = step; i < shape.size(); ++i) moves.push_back(std::abs(shape[i] - shape[i - step]));
    const double unrest = std::ranges::max(std::span{moves}.first(1 + static_cast<std::size_t>(calm_seconds * rate)));
    const double least = std::max(onset_share * std::ranges::max(moves), over_unrest * unrest);
    const auto first = std::ranges::find_if(moves, [&](double move) { return move > least; });
    if (first == moves.end()) return std::nullopt;
    return static_cast<std::size_t>(first - moves.begin());
}

/// Where it starts, and then each of its peaks and troughs that is more than a ripple.
std::vector<std::size_t> turning_points(std::span<const double> x) {
    constexpr double ripple_share = 0.04;
    const double ripple = ripple_share * (std::ranges::max(x) - std::ranges::min(x));
    std::vector<std::size_t> turns{0};
    double direction = 0;
    for (std::size_t i = 1; i < x.size(); ++i) {
        const double move = x[i] - x[turns.back()];
        if (move * direction > 0) {
            turns.back() = i;
        } else if (std::abs(move) > ripple) {
            turns.push_back(i);
            direction = move;
        }
    }
    return turns;
}

/// A filter's ringing dies down from its third swing on. Where it does not, a wave of the heart has begun.
std::span<const double> until_next_wave(std::span<const double> x, double rate) {
    constexpr std::size_t free_swings = 3;
    constexpr double least_decay = 0.8;
    constexpr double longest_notch_swing_seconds = 0.012;  // A mains notch rings on and on, but fast.
    const std::vector<std::size_t> turns = turning_points(x);
    const auto swing = [&](std::size_t n) { return std::abs(x[turns[n]] - x[turns[n - 1]]); };
    for (std::size_t n = free_swings + 1; n < turns.size(); ++n) {
        const bool slow = static_cast<double>(turns[n] - turns[n - 1]) > longest_notch_swing_seconds * rate;
        if (slow && swing(n) > least_decay * swing(n - 1)) return x.first(turns[n - 2] + 1);
    }
    return x;
}

double seconds_to_gather(const Spike& spike, double share_of_energy, double rate) {
    std::vector<double> energy(spike.size());
    std::transform_inclusive_scan(spike.begin(), spike.end(), energy.begin(), std::plus{},
                                  [](double volts) { return volts * volts; });
    const auto reached = std::ranges::lower_bound(energy, share_of_energy * energy.back());
    return static_cast<double>(reached - energy.begin()) / rate;
}

/// The output around pulses of one size and mode.
class PulseTrain {
public:
    PulseTrain(const std::vector<double>& volts, double rate, std::vector<double> times)
        : volts_(volts), rate_(rate), times_(std::move(times)) {
        constexpr std::size_t one_in = 4;
        std::vector<std::pair<double, double>> by_energy;
        for (const double time : times_) {
            if (const auto x = window(time, -seconds_before_pulse, seconds_after_pulse))
                by_energy.emplace_back(spike_product(*x, *x), time);
        }
        std::ranges::sort(by_energy);
        by_energy.resize((by_energy.size() + one_in - 1) / one_in);
        for (const auto& [energy, time] : by_energy) quietest_.push_back(time);
    }

    /// What a pulse alone does, from seconds_before_pulse on. Nothing if that cannot be told from a QRS.
    [[nodiscard]] std::optional<Spike> lone_spike(PacerMode mode) const {
        constexpr double latest_onset_seconds = 0.02;
        if (quietest_.empty()) return std::nullopt;
        const Spike shape = usual_shape();
        const std::optional<std::size_t> onset = spike_onset(shape, rate_);
        if (!onset || static_cast<double>(*onset) > (seconds_before_pulse + latest_onset_seconds) * rate_)
            return std::nullopt;
        Spike spike = levelled(until_next_wave(std::span{shape}.subspan(*onset), rate_));
        if (!holds_no_qrs(spike, mode)) return std::nullopt;
        spike.insert(spike.begin(), *onset, 0.0);
        return spike;
    }

private:
    [[nodiscard]] std::optional<Spike> window(double time, double from, double to) const {
        const std::ptrdiff_t first = std::lround((time + from) * rate_);
        const std::ptrdiff_t end = first + std::lround((to - from) * rate_);
        if (first < 0 || end > std::ssize(volts_)) return std::nullopt;
        return levelled({volts_.begin() + first, volts_.begin() + end});
    }

    [[nodiscard]] Spike usual_shape() const {
        std::vector<Spike> windows;
        for (const double time : quietest_)
            windows.push_back(*window(time, -seconds_before_pulse, seconds_after_pulse));
        Spike median(windows.front().size());
        for (std::size_t i = 0; i < median.size(); ++i) {
            std::vector<double> values;
            for (const Spike& x : windows) values.push_back(x[i]);
            median[i] = quantile(std::move(values), 0.5);
        }
        return median;
    }

    /// A filter answers a pulse at once and is soon done, whereas a QRS takes time to build up. A steep filter and a
    /// narrow QRS are alike in that, so where a QRS is to be expected the T wave that it would have decides.
    [[nodiscard]] bool holds_no_qrs(const Spike& spike, PacerMode mode) const {
        constexpr double early_share = 0.25;
        constexpr double late_share = 0.9;
        constexpr double faster_than_a_qrs = 0.019;
        constexpr double slowest_filter = 0.04;
        constexpr double slowest_with_p_wave = 0.055;
        constexpr double longest_ringing = 0.115;
        const double rise = seconds_to_gather(spike, early_share, rate_);
        if (seconds_to_gather(spike, late_share, rate_) > longest_ringing) return false;
        switch (mode) {
            case PacerMode::ventricular:
                return rise < faster_than_a_qrs || (rise < slowest_filter && is_followed_by_nothing(spike));
            case PacerMode::asynchronous: return rise < slowest_filter;
            default: return rise < slowest_with_p_wave;
        }
    }

    /// Noise differs from pulse to pulse, so only what keeps step with them is left in the products.
    [[nodiscard]] bool is_followed_by_nothing(const Spike& spike) const {
        constexpr double from = 0.25;
        constexpr double latest = 0.45;
        constexpr double least_seconds = 0.04;
        constexpr double negligible_share = 0.01;  // rms, of the spike's span
        double to = latest;
        for (std::size_t i = 1; i < times_.size(); ++i)
            to = std::min(to, times_[i] - times_[i - 1] - seconds_before_pulse);
        if (to < from + least_seconds) return false;
        double sum = 0;
        double samples = 0;
        for (std::size_t i = 1; i < quietest_.size(); ++i) {
            const std::optional<Spike> one = window(quietest_[i - 1], from, to);
            const std::optional<Spike> other = window(quietest_[i], from, to);
            if (!one || !other) continue;
            sum += spike_product(*one, *other);
            samples += static_cast<double>(one->size());
        }
        const double negligible = negligible_share * (std::ranges::max(spike) - std::ranges::min(spike));
        return sum < samples * negligible * negligible;
    }

    const std::vector<double>& volts_;
    double rate_;
    std::vector<double> times_;
    std::vector<double> quietest_;
};

}  // namespace

double subtract_spikes(std::vector<double>& volts, double rate, const std::vector<PacerPulse>& pulses) {
    // Of a spike's energy. Its tail stays, and a sampling device catches each pulse differently.
    constexpr double remainder_share = 0.3;
    std::map<std::pair<PacerMode, double>, std::vector<double>> times_by_kind;
    for (const PacerPulse& pulse : pulses) times_by_kind[{pulse.mode, pulse.volt_seconds}].push_back(pulse.seconds);

    double remainder = 0;
    for (const auto& [kind, times] : times_by_kind) {
        const std::optional<Spike> spike = PulseTrain{volts, rate, times}.lone_spike(kind.first);
        if (!spike) continue;
        for (const double time : times) {
            for (std::ptrdiff_t index = std::lround((time - seconds_before_pulse) * rate);
                 const double value : *spike) {
                if (index >= 0 && index < std::ssize(volts)) volts[static_cast<std::size_t>(index)] -= value;
                ++index;
            }
        }
        remainder = std::max(remainder, remainder_share * peak_qrs_energy(*spike, rate));
    }
    return remainder;
}

}  // namespace ecgtester
