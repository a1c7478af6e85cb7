#include "instrument/dsp/fourier.hpp"

#include <unsupported/Eigen/FFT>

namespace ecgtester {
namespace {

using Transform = Eigen::FFT<double>;

/// It keeps the tables of the sizes that it has met.
Transform& transform() {
    thread_local Transform kept{Transform::impl_type{}, Transform::HalfSpectrum};
    return kept;
}

}  // namespace

std::vector<Phasor> fourier(const std::vector<double>& samples) {
    std::vector<Phasor> bins;
    transform().fwd(bins, samples);
    return bins;
}

std::vector<double> inverse_fourier(const std::vector<Phasor>& bins) {
    std::vector<double> samples;
    transform().inv(samples, bins);
    return samples;
}

}  // namespace ecgtester
