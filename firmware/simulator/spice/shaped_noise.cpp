#include "firmware/simulator/spice/shaped_noise.hpp"

#include <algorithm>
#include <bit>
#include <complex>
#include <numbers>
#include <unsupported/Eigen/FFT>

namespace ecgtester::simulator::spice {
namespace {

/// Nothing slower than this is in the noise. The standards look at 10 s at a time.
constexpr double least_block_seconds = 16;
/// What lies beyond this many times the sample rate folds back evenly.
constexpr int folds = 4;

double power_density(const Spectrum& spectrum, double hertz) {
    const auto above = std::ranges::upper_bound(spectrum, hertz, {}, &SpectrumPoint::hertz);
    if (above == spectrum.begin() || above == spectrum.end()) return 0;
    const SpectrumPoint& below = *std::prev(above);
    if (below.density <= 0) return 0;
    const double share = std::log(hertz / below.hertz) / std::log(above->hertz / below.hertz);
    return below.density * below.density * std::pow(above->density / below.density, 2 * share);
}

double power_above(const Spectrum& spectrum, double lowest) {
    constexpr double ratio = 1.02;
    const int strips = static_cast<int>(std::log(spectrum.back().hertz / lowest) / std::log(ratio));
    double power = 0;
    for (int strip = 0; strip < strips; ++strip) {
        const double hertz = lowest * std::pow(ratio, strip + 0.5);
        power += power_density(spectrum, hertz) * hertz * std::log(ratio);
    }
    return power;
}

/// The spectrum below half the rate, with all that sampling folds onto it.
Spectrum folded(const Spectrum& spectrum, double rate) {
    constexpr double points_a_decade = 100;
    const double even = power_above(spectrum, (folds + 0.5) * rate) / (rate / 2);
    const int points = static_cast<int>(points_a_decade * std::log10(rate / 2 / spectrum.front().hertz));
    Spectrum result;
    for (int point = -points; point <= 0; ++point) {
        const double hertz = rate / 2 * std::pow(10, point / points_a_decade);
        double power = even;
        for (int fold = -folds; fold <= folds; ++fold) power += power_density(spectrum, std::abs(fold * rate + hertz));
        result.push_back({hertz, std::sqrt(power)});
    }
    return result;
}

}  // namespace

bool is_spectrum(const Spectrum& spectrum) {
    constexpr double largest = 1e9;
    double last = 1 / largest;
    return std::ranges::all_of(spectrum, [&](const SpectrumPoint& point) {
        return point.hertz > std::exchange(last, point.hertz) && point.hertz < largest && point.density >= 0 &&
               point.density < largest;
    });
}

double ShapedNoise::next(double seconds) {
    if (spectrum_.empty()) return 0;
    if (seconds != period_) set_period(seconds);
    if (next_ == samples_.size() / 2) add_block();
    return samples_[next_++];
}

void ShapedNoise::set_period(double seconds) {
    period_ = seconds;
    const std::size_t size = std::bit_ceil(static_cast<std::size_t>(least_block_seconds / seconds));
    const double bin_hertz = 1 / (seconds * static_cast<double>(size));
    const Spectrum sampled = folded(spectrum_, 1 / seconds);
    deviations_.assign(size / 2 + 1, 0);
    for (std::size_t bin = 1; bin < size / 2; ++bin)
        deviations_[bin] = std::sqrt(power_density(sampled, static_cast<double>(bin) * bin_hertz) * bin_hertz) / 2;
    samples_.assign(size, 0);
    add_block();
    add_block();
}

// The squares of two sine windows that overlap by half add up to one, so the power is steady.
void ShapedNoise::add_block() {
    using Transform = Eigen::FFT<double>;
    thread_local Transform transform{Transform::impl_type{}, Transform::HalfSpectrum};
    std::vector<std::complex<double>> bins;
    bins.reserve(deviations_.size());
    for (const double deviation : deviations_)
        bins.push_back(std::complex{random_.gaussian(), random_.gaussian()} * deviation);
    std::vector<double> block;
    transform.SetFlag(Transform::Unscaled);
    transform.inv(block, bins);
    const std::size_t half = block.size() / 2;
    for (std::size_t i = 0; i < half; ++i) {
        const double angle = std::numbers::pi * static_cast<double>(i) / static_cast<double>(block.size());
        samples_[i] = samples_[half + i] + block[i] * std::sin(angle);
        samples_[half + i] = block[half + i] * std::cos(angle);
    }
    next_ = 0;
}

}  // namespace ecgtester::simulator::spice
