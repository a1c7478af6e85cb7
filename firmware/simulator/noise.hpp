// Seeded random numbers that, unlike <random>'s distributions, are the same with every standard library.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <random>
#include <utility>

namespace ecgtester::simulator {

class Noise {
public:
    explicit Noise(std::uint64_t seed) : bits_(seed) {}

    /// Uniform from -1 to 1.
    double uniform() { return static_cast<double>(bits_() >> 11U) * 0x1p-52 - 1; }

    /// Normal with unit variance, by Marsaglia's polar method.
    double gaussian() {
        if (const auto spare = std::exchange(spare_, std::nullopt)) return *spare;
        for (;;) {
            const double x = uniform();
            const double y = uniform();
            const double square = x * x + y * y;
            if (square >= 1 || square == 0) continue;
            const double scale = std::sqrt(-2 * std::log(square) / square);
            spare_ = y * scale;
            return x * scale;
        }
    }

private:
    std::mt19937_64 bits_;
    std::optional<double> spare_;
};

}  // namespace ecgtester::simulator
