// A device's own converter and radio: it samples the device's output on its own clock, and sends packets of counts.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "firmware/simulator/device.hpp"

namespace ecgtester::simulator {

/// It needs nothing of a Circuit but the volts at the ADC. Undoing the board's filter on those gives the mean of the
/// device's output over each step, and a cubic through four of them the value at a sample.
class DigitalOutput {
public:
    /// Gets each packet that is not lost, with the index of its first sample.
    using Receiver = std::function<void(std::uint64_t first, std::span<const double> counts)>;

    DigitalOutput(const Sampling& sampling, double filter_time_constant, std::uint64_t seed)
        : sampling_(sampling), time_constant_(filter_time_constant), seed_(seed), chance_(seed) {}

    /// The circuit has been at rest for ever. What follows does not depend on what came before, but for the index.
    void restart();
    /// The circuit has gone on for so long, and reached these volts.
    void pass(double filtered, double seconds, const Receiver& receiver);

private:
    struct Point {
        double time = 0;
        double volts = 0;
    };

    [[nodiscard]] double volts_at(double time) const;
    void take(double volts, const Receiver& receiver);

    Sampling sampling_;
    double time_constant_;
    std::uint64_t seed_;

    bool at_rest_ = true;
    double filtered_ = 0;
    double now_ = 0;
    std::array<Point, 4> points_{};  ///< The oldest first.
    double taken_ = 0;               ///< Samples since the rest.
    std::uint64_t index_ = 0;        ///< Of the packet's first sample.
    std::vector<double> packet_;
    std::uint64_t chance_;
};

}  // namespace ecgtester::simulator
