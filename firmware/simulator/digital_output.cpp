#include "firmware/simulator/digital_output.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

namespace ecgtester::simulator {
namespace {

/// Each bit of the result depends on every bit of both.
std::uint64_t stirred(std::uint64_t state, std::uint64_t value) {
    constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;
    for (state += value + golden_ratio; const unsigned shift : {32U, 29U, 32U})
        state = (state ^ state >> shift) * golden_ratio;
    return state;
}

}  // namespace

void DigitalOutput::restart() {
    at_rest_ = true;
    now_ = taken_ = 0;
    packet_.clear();
    chance_ = seed_;
}

void DigitalOutput::pass(std::span<const double> filtered, double seconds, const Receiver& receiver) {
    if (std::exchange(at_rest_, false)) {
        channels_.clear();
        for (const double volts : filtered) channels_.push_back({volts, {volts, volts, volts, volts}});
        for (double time = -3.5 * seconds; double& each : times_) each = std::exchange(time, time + seconds);
    }
    const auto push = [](Steps& steps, double value) {
        std::shift_left(steps.begin(), steps.end(), 1);
        steps.back() = value;
    };
    const double share = -std::expm1(-seconds / time_constant_);
    push(times_, now_ + seconds / 2);
    for (std::size_t i = 0; i < channels_.size(); ++i) {
        const double before = std::exchange(channels_[i].filtered, filtered[i]);
        push(channels_[i].volts, before + (filtered[i] - before) / share);
    }
    now_ += seconds;
    const double rate = sampling_.sample_rate * (1 + sampling_.clock_error);
    for (; taken_ / rate <= times_[2]; ++taken_) take(weights_at(taken_ / rate), receiver);
}

DigitalOutput::Steps DigitalOutput::weights_at(double time) const {
    Steps weights{1, 1, 1, 1};
    for (std::size_t i = 0; i < times_.size(); ++i) {
        for (std::size_t other = 0; other < times_.size(); ++other)
            weights.at(i) *= other == i ? 1 : (time - times_.at(other)) / (times_.at(i) - times_.at(other));
    }
    return weights;
}

double DigitalOutput::count_of(double volts) const {
    const double half_range = std::ldexp(0.5, sampling_.bits);
    const double middle = std::round(sampling_.middle / sampling_.volts_per_count);
    // In this order, a device whose gains have overflowed to NaN reads as a rail. Adding zero leaves no negative one.
    return std::min(middle + half_range - 1,
                    std::max(middle - half_range, std::round(volts / sampling_.volts_per_count))) +
           0.0;
}

// Which packets are lost follows from the seed and all the samples since the rest. So the same run loses the same ones,
// and another run others.
void DigitalOutput::take(const Steps& weights, const Receiver& receiver) {
    for (const ChannelState& channel : channels_) {
        packet_.push_back(count_of(std::inner_product(weights.begin(), weights.end(), channel.volts.begin(), 0.0)));
        chance_ = stirred(chance_, std::bit_cast<std::uint64_t>(packet_.back()));
    }
    if (packet_.size() < sampling_.packet * channels_.size()) return;
    if (receiver && static_cast<double>(chance_ >> 11U) * 0x1p-53 >= sampling_.loss) receiver(index_, packet_);
    index_ += sampling_.packet;
    packet_.clear();
}

}  // namespace ecgtester::simulator
