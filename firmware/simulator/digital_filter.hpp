// The biquads of a device's digital stage.
#pragma once

#include <array>
#include <vector>

#include "firmware/simulator/device.hpp"

namespace ecgtester::simulator {

/// In transposed direct form II.
class DigitalFilter {
public:
    explicit DigitalFilter(const std::vector<Digital::Section>& sections)
        : sections_(sections), states_(sections.size()) {}

    double step(double value) {
        for (std::size_t i = 0; i < sections_.size(); ++i) {
            const auto& [b, a] = sections_[i];
            const double out = b[0] * value + states_[i][0];
            states_[i] = {b[1] * value - a[1] * out + states_[i][1], b[2] * value - a[2] * out};
            value = out;
        }
        return value;
    }

    /// As if the input had always been `value`.
    double settle(double value) {
        for (std::size_t i = 0; i < sections_.size(); ++i) {
            const auto& [b, a] = sections_[i];
            const double out = value * (b[0] + b[1] + b[2]) / (a[0] + a[1] + a[2]);
            states_[i] = {out - b[0] * value, b[2] * value - a[2] * out};
            value = out;
        }
        return value;
    }

private:
    std::vector<Digital::Section> sections_;
    std::vector<std::array<double, 2>> states_;
};

}  // namespace ecgtester::simulator
