// A serial line that corrupts, drops and inserts bytes.
#pragma once

#include <cstdint>
#include <random>
#include <span>
#include <vector>

namespace ecgtester::simulator {

class FaultyLine {
public:
    /// `error_rate` is each byte's chance of a fault. The three kinds are equally likely.
    FaultyLine(double error_rate, std::uint32_t seed) : faulty_(error_rate), random_(seed) {}

    std::vector<std::uint8_t> carry(std::span<const std::uint8_t> bytes) {
        enum Fault { corrupt, drop, insert, none };
        std::vector<std::uint8_t> arrived;
        for (const std::uint8_t byte : bytes) {
            const auto fault = faulty_(random_) ? static_cast<Fault>(random_() % none) : none;
            if (fault == corrupt) arrived.push_back(static_cast<std::uint8_t>(byte ^ (1 + random_() % 255)));
            if (fault == insert) arrived.push_back(static_cast<std::uint8_t>(random_()));
            if (fault == insert || fault == none) arrived.push_back(byte);
        }
        return arrived;
    }

private:
    std::bernoulli_distribution faulty_;
    std::mt19937 random_;
};

}  // namespace ecgtester::simulator
