#include "instrument/dsp/demodulation.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

namespace ecgtester {
namespace {

/// `distance` is from the window's middle, in hops.
double window_weight(double distance) { return (1 + std::cos(std::numbers::pi * distance)) / 2; }

}  // namespace

Demodulated::Demodulated(std::span<const double> values, Carrier carrier, double hop)
    : carrier_(std::move(carrier)), hop_(hop) {
    const auto windows = static_cast<std::size_t>(static_cast<double>(values.size()) / hop) + 2;
    // This keeps a window that is nearly empty, or whose sine stands still, from fitting anything large.
    constexpr double ridge = 1e-4;
    std::vector<Eigen::Matrix4d> normals(windows, ridge * Eigen::Matrix4d::Identity());
    std::vector<Eigen::Vector4d> moments(windows, Eigen::Vector4d::Zero());
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (std::isnan(values[i])) continue;
        const double hops = static_cast<double>(i) / hop;
        const Phasor turn = std::polar(1.0, two_pi * carrier_(static_cast<double>(i)));
        for (auto window = static_cast<std::size_t>(hops); static_cast<double>(window) < hops + 1; ++window) {
            const double distance = hops - static_cast<double>(window);
            const Eigen::Vector4d terms{turn.real(), -turn.imag(), distance * turn.real(), -distance * turn.imag()};
            const Eigen::Vector4d weighted = window_weight(distance) * terms;
            normals[window].noalias() += weighted * terms.transpose();
            moments[window] += weighted * values[i];
        }
    }
    for (std::size_t window = 0; window < windows; ++window) {
        const Eigen::Vector4d fit = normals[window].ldlt().solve(moments[window]);
        fits_.push_back({Phasor{fit[0], fit[1]}, Phasor{fit[2], fit[3]}});
    }
}

Phasor Demodulated::envelope(double place) const {
    const double hops = std::clamp(place / hop_, 0.0, static_cast<double>(fits_.size() - 1));
    const std::size_t before = std::min(static_cast<std::size_t>(hops), fits_.size() - 2);
    const double distance = hops - static_cast<double>(before);
    const double weight = window_weight(distance);
    return weight * (fits_[before][0] + distance * fits_[before][1]) +
           (1 - weight) * (fits_[before + 1][0] + (distance - 1) * fits_[before + 1][1]);
}

double Demodulated::operator()(double place) const {
    return (envelope(place) * std::polar(1.0, two_pi * carrier_(place))).real();
}

}  // namespace ecgtester
