// Gain, frequency response and bandwidth.
#pragma once

#include <vector>

#include "instrument/measure/transfer.hpp"

namespace ecgtester {

constexpr double reference_hertz = 10;
constexpr double min_measured_hertz = 0.01;
constexpr double max_measured_hertz = 2000;

/// The device at 10 Hz: it shows that the device is alive, and gives the gain that refers other results to the input.
struct Reference {
    double gain = 0;
    double level = 0;  ///< A peak that it takes without clipping.
    double output_mean = 0;

    /// A differential peak that moves the output by a few ADC codes; zero if the DAC is too coarse for that.
    [[nodiscard]] double dither(const Bench& bench) const;
};

/// Throws Unmeasurable for a device that is saturated, dead or unconnected.
[[nodiscard]] Reference measure_reference(Bench& bench, const Setup& setup);

[[nodiscard]] Transfer measure_gain(Bench& bench, double hertz);
/// In the order given.
[[nodiscard]] std::vector<Transfer> measure_response(Bench& bench, const Reference& reference,
                                                     const std::vector<double>& hertz);
[[nodiscard]] std::vector<double> log_spaced(double from, double to, std::size_t points);

/// The outermost frequencies at which the gain is 3.01 dB below the reference, so a mains notch is no corner.
[[nodiscard]] Reading measure_low_corner(Bench& bench, const Reference& reference);
[[nodiscard]] Reading measure_high_corner(Bench& bench, const Reference& reference);

}  // namespace ecgtester
