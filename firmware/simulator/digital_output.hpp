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
    /// Gets each packet that is not lost, with the index of its first sample. Its channels are interleaved.
    using Receiver = std::function<void(std::uint64_t first, std::span<const double> counts)>;

    DigitalOutput(const Sampling& sampling, double filter_time_constant, std::uint64_t seed)
        : sampling_(sampling), time_constant_(filter_time_constant), seed_(seed), chance_(seed) {}

    /// The circuit has been at rest for ever. What follows does not depend on what came before, but for the index.
    void restart();
    /// The circuit has gone on for so long, and each channel has reached these volts.
    void pass(std::span<const double> filtered, double seconds, const Receiver& receiver);

private:
    /// The latest four steps, the oldest first.
    using Steps = std::array<double, 4>;

    struct ChannelState {
        double filtered = 0;
        Steps volts{};
    };

    [[nodiscard]] Steps weights_at(double time) const;
    [[nodiscard]] double count_of(double volts) const;
    void take(const Steps& weights, const Receiver& receiver);

    Sampling sampling_;
    double time_constant_;
    std::uint64_t seed_;

    bool at_rest_ = true;
    std::vector<ChannelState> channels_;
    double now_ = 0;
    Steps times_{};
    double taken_ = 0;         ///< Samples since the rest.
    std::uint64_t index_ = 0;  ///< Of the packet's first sample.
    std::vector<double> packet_;
    std::uint64_t chance_;
};

}  // namespace ecgtester::simulator
