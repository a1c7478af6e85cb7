#include "firmware/simulator/digital_output.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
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

void DigitalOutput::pass(double filtered, double seconds, const Receiver& receiver) {
    if (std::exchange(at_rest_, false)) {
        filtered_ = filtered;
        for (double time = -3.5 * seconds; Point & point : points_)
            point = {std::exchange(time, time + seconds), filtered};
    }
    const double share = -std::expm1(-seconds / time_constant_);
    std::shift_left(points_.begin(), points_.end(), 1);
    points_.back() = {now_ + seconds / 2, filtered_ + (filtered - filtered_) / share};
    filtered_ = filtered;
    now_ += seconds;
    const double rate = sampling_.sample_rate * (1 + sampling_.clock_error);
    for (; taken_ / rate <= points_[2].time; ++taken_) take(volts_at(taken_ / rate), receiver);
}

double DigitalOutput::volts_at(double time) const {
    double sum = 0;
    for (const Point& point : points_) {
        double weight = 1;
        for (const Point& other : points_)
            weight *= &other == &point ? 1 : (time - other.time) / (point.time - other.time);
        sum += weight * point.volts;
    }
    return sum;
}

// Which packets are lost follows from the seed and all the samples since the rest. So the same run loses the same ones,
// and another run others.
void DigitalOutput::take(double volts, const Receiver& receiver) {
    const double half_range = std::ldexp(0.5, sampling_.bits);
    const double middle = std::round(sampling_.middle / sampling_.volts_per_count);
    // In this order, a device whose gains have overflowed to NaN reads as a rail. Adding zero leaves no negative one.
    const double count = std::min(middle + half_range - 1,
                                  std::max(middle - half_range, std::round(volts / sampling_.volts_per_count))) +
                         0.0;
    packet_.push_back(count);
    chance_ = stirred(chance_, std::bit_cast<std::uint64_t>(count));
    if (packet_.size() < sampling_.packet) return;
    if (receiver && static_cast<double>(chance_ >> 11U) * 0x1p-53 >= sampling_.loss) receiver(index_, packet_);
    index_ += packet_.size();
    packet_.clear();
}

}  // namespace ecgtester::simulator
