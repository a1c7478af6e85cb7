#include "instrument/dsp/sinc_kernel.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace ecgtester {
namespace {

constexpr double lobes_each_side = 36;
constexpr double phases_per_lobe = 128;

double windowed_sinc(double lobes) {
    constexpr double kaiser_beta = 7.6;
    if (std::abs(lobes) >= lobes_each_side) return 0;
    const double angle = std::numbers::pi * lobes;
    const double out = lobes / lobes_each_side;
    return (angle == 0 ? 1 : std::sin(angle) / angle) * std::cyl_bessel_i(0, kaiser_beta * std::sqrt(1 - out * out));
}

}  // namespace

// Every spacing up to 1 has the same weights, and they take as long to work out as a short run does to read.
SincKernel SincKernel::for_spacing(double spacing) {
    static const SincKernel whole_band{1};
    return spacing <= 1 ? whole_band : SincKernel{spacing};
}

SincKernel::SincKernel(double spacing)
    : taps_(2 * static_cast<std::size_t>(std::ceil(lobes_each_side * std::max(spacing, 1.0)))),
      phases_(static_cast<std::size_t>(std::ceil(phases_per_lobe / std::max(spacing, 1.0)))),
      weights_((phases_ + 1) * taps_) {
    for (std::size_t phase = 0; phase <= phases_; ++phase) {
        const std::span row = std::span{weights_}.subspan(phase * taps_, taps_);
        double distance = static_cast<double>(reach() - 1) + static_cast<double>(phase) / static_cast<double>(phases_);
        for (double& weight : row) weight = windowed_sinc(distance-- / std::max(spacing, 1.0));
        for (const double sum = std::reduce(row.begin(), row.end()); double& weight : row) weight /= sum;
    }
}

double SincKernel::at(std::span<const double> samples, double place) const {
    const auto before = static_cast<std::size_t>(place);
    const double phase = (place - static_cast<double>(before)) * static_cast<double>(phases_);
    const auto row = static_cast<std::size_t>(phase);
    const double share = phase - static_cast<double>(row);
    const double* const near = &samples[before + 1 - taps_ / 2];
    const double* const early = &weights_[row * taps_];
    const double* const late = early + taps_;
    // About a sample, so that a large level costs no precision and a flat line stays exactly flat.
    const double level = samples[before];
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = 0; i < taps_; ++i) sum += (near[i] - level) * (early[i] + share * (late[i] - early[i]));
    return level + sum;
}

}  // namespace ecgtester
