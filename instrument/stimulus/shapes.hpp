// The periodic shapes, as functions of a phase from 0 up to 1.
#pragma once

#include <cstdint>

#include "instrument/stimulus/settings.hpp"

namespace ecgtester {

/// A phase as a function of the sample index, which a new frequency continues without a jump.
class Oscillator {
public:
    Oscillator() = default;
    Oscillator(std::uint64_t start, double hertz, std::uint32_t rate) : start_(start), hertz_(hertz), rate_(rate) {}

    [[nodiscard]] double phase(std::uint64_t index) const;
    void retune(std::uint64_t index, double hertz);
    /// Where it started or was last retuned.
    [[nodiscard]] std::uint64_t start() const { return start_; }

private:
    std::uint64_t start_ = 0;
    double start_phase_ = 0;
    double hertz_ = 0;
    std::uint32_t rate_ = 1;
};

[[nodiscard]] double sine(double phase);
/// A smooth hump of height 1 between 0 and 1, and zero outside.
[[nodiscard]] double hump(double position);

/// The same as a triangle.
[[nodiscard]] double tent(double position);

/// Whether FREQuency is what paces this function.
[[nodiscard]] bool is_periodic(Function function);
/// A periodic function with a peak of 1. `width` is a pulse's share of the period.
[[nodiscard]] double periodic_value(Function function, double phase, double width);

/// A file that gives its sample rate plays at that rate. Any other shape repeats at the set frequency.
[[nodiscard]] double repeat_frequency(const Variation& variation);
[[nodiscard]] double varied_level(const Levels& levels, const Variation& variation, double phase);

}  // namespace ecgtester
