// Random numbers that are a pure function of a seed and a counter, so that any sample can be rendered alone.
#pragma once

#include <cmath>
#include <cstdint>

namespace ecgtester {

class CounterNoise {
public:
    /// Each use has its own number, so that no two are correlated. Stored runs depend on these.
    enum class Use : std::uint8_t { intervals, fibrillation, fibrillation_size, muscle, muscle_effort, wander, motion };

    CounterNoise(std::int64_t seed, Use use)
        : key_(mix(static_cast<std::uint64_t>(seed) << 8U | static_cast<unsigned>(use))) {}

    /// Uniform from -1 to 1.
    [[nodiscard]] double at(std::int64_t counter) const {
        return static_cast<double>(mix(key_ + static_cast<std::uint64_t>(counter) * golden_ratio) >> 11U) * 0x1p-52 - 1;
    }

    /// Passes smoothly through at() at whole positions, and stays within its range.
    [[nodiscard]] double smooth(double position) const {
        const double whole = std::floor(position);
        const double t = position - whole;
        const auto counter = static_cast<std::int64_t>(whole);
        return std::lerp(at(counter), at(counter + 1), t * t * (3 - 2 * t));
    }

private:
    static constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;

    /// SplitMix64's finaliser.
    static constexpr std::uint64_t mix(std::uint64_t x) {
        x = (x ^ x >> 30U) * 0xBF58476D1CE4E5B9;
        x = (x ^ x >> 27U) * 0x94D049BB133111EB;
        return x ^ x >> 31U;
    }

    std::uint64_t key_;
};

}  // namespace ecgtester
