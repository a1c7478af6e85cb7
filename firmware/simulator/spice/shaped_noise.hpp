// Seeded noise of a given spectrum, as samples at any rate would show it.
#pragma once

#include <cstdint>
#include <vector>

#include "firmware/simulator/noise.hpp"

namespace ecgtester::simulator::spice {

struct SpectrumPoint {
    double hertz = 0;
    double density = 0;  ///< Volts for each root of a hertz.
};
/// By rising frequency, with straight lines between the points on logarithmic axes, and nothing beyond them.
using Spectrum = std::vector<SpectrumPoint>;

/// Whether it is such, with frequencies and densities that a circuit could have.
[[nodiscard]] bool is_spectrum(const Spectrum& spectrum);

/// Made in blocks from random Fourier coefficients, which fade into each other.
class ShapedNoise {
public:
    /// An empty spectrum gives silence.
    ShapedNoise(Spectrum spectrum, std::uint64_t seed) : spectrum_(std::move(spectrum)), random_(seed) {}

    /// The next sample, that long after the last.
    double next(double seconds);

private:
    void set_period(double seconds);
    void add_block();

    Spectrum spectrum_;
    Noise random_;
    double period_ = 0;
    std::vector<double> deviations_;  ///< Of each coefficient's two parts.
    std::vector<double> samples_;     ///< A block, whose first half is whole and whose second awaits the next.
    std::size_t next_ = 0;
};

}  // namespace ecgtester::simulator::spice
