#include "instrument/dsp/periodic.hpp"

#include <algorithm>

#include "instrument/dsp/fourier.hpp"

namespace ecgtester {

Periodic::Periodic(double seconds, std::vector<double> values) : seconds_(seconds), values_(std::move(values)) {}

Periodic Periodic::sampled(double seconds, std::size_t size, const std::function<double(double)>& value) {
    std::vector<double> values(size);
    for (double index = 0; double& each : values) each = value(index++ * seconds / static_cast<double>(size));
    return {seconds, std::move(values)};
}

// Lagrange's polynomial through the four nearest samples.
Periodic::Position Periodic::position(double time) const {
    const double before = std::floor(time / step());
    const double x = time / step() - before;
    return {static_cast<std::ptrdiff_t>(before),
            {-x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2, -(x + 1) * x * (x - 2) / 2,
             (x + 1) * x * (x - 1) / 6}};
}

Spectrum::Spectrum(const Periodic& signal, double top_hertz)
    : seconds_(signal.seconds_), size_(signal.values_.size()), bins_(fourier(signal.values_)) {
    bins_.resize(std::min(bins_.size(), static_cast<std::size_t>(top_hertz * seconds_) + 1));
    bins_.shrink_to_fit();
}

Spectrum Spectrum::filtered(const FrequencyResponse& filter) const {
    Spectrum result = *this;
    for (double harmonic = 0; Phasor & bin : result.bins_) bin *= filter(harmonic++ / seconds_);
    return result;
}

void Spectrum::add(const Spectrum& other, double factor) {
    for (std::size_t i = 0; i < bins_.size(); ++i) bins_[i] += factor * other.bins_[i];
}

Periodic Spectrum::signal() const {
    std::vector<Phasor> bins = bins_;
    bins.resize(size_ / 2 + 1);
    return {seconds_, inverse_fourier(bins)};
}

}  // namespace ecgtester
