// The device's complex gain at some frequencies: the measurement that most others are made of.
#pragma once

#include <optional>
#include <vector>

#include "instrument/analysis/board_response.hpp"
#include "instrument/measure/bench.hpp"

namespace ecgtester {

/// The peak at which the AD5242's terminals are still within its supply.
constexpr double most_common_mode = 0.5;

struct Excitation {
    Setup setup;  ///< The electrodes and offsets.
    std::vector<double> hertz;
    bool common_mode = false;  ///< With one frequency only.
    double level = 1e-3;       ///< The peak to try first.
    double precision = 7e-4;   ///< The uncertainty to aim for, as a share of each gain.
    double dither = 0;  ///< The peak of a differential sine that keeps a tiny output from hiding within one ADC code.
};

struct Measured {
    std::vector<Transfer> points;
    double level = 0;  ///< A peak at which the device was linear.
    double output_mean = 0;
};

/// Plays the frequencies together: twice at one level, to see that the device has settled, and once at half of it, to
/// see that it is linear. It plays again, longer or lower, until both hold. Throws Unmeasurable if they never do.
[[nodiscard]] Measured measure_transfer(Bench& bench, const Excitation& excitation);

}  // namespace ecgtester
