#include "instrument/analysis/timing/comparison.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "instrument/analysis/thinning.hpp"
#include "instrument/dsp/fourier.hpp"

namespace ecgtester {

std::vector<double> Thinned::output(Stretch stretch) const { return thinned_output(run_, factor_, stretch); }

std::vector<double> Thinned::stimulus(Stretch stretch) const {
    using Part = Signals::Part;
    const auto [lowest, highest] = std::ranges::minmax(
        run_.stimulus(Part::differential, stretch.first, static_cast<std::size_t>(stretch.length())));
    const Part part = lowest == highest ? Part::common_mode : Part::differential;
    BoardResponse board = run_.board();
    return means_of_each(
        factor_, {stretch.first - samples(lags_.latest) * factor_, stretch.end - samples(lags_.earliest) * factor_},
        [&](std::int64_t first, std::size_t count) {
            std::vector<double> volts = run_.stimulus(part, first, count);
            for (double& value : volts) value = board.through_wire(value);
            return volts;
        });
}

std::vector<double> without_drift(std::vector<double> values, double rate) {
    constexpr double corner = 2;
    const double share = -std::expm1(-two_pi * corner / rate);
    for (double level = values.front(); double& value : values) value -= level += share * (value - level);
    return values;
}

Comparison::Comparison(std::vector<double> stimulus, std::vector<double> output, double rate)
    : rate_(rate), lags_(stimulus.size() - output.size() + 1), length_(output.size()), energy_(stimulus.size() + 1) {
    stimulus = without_drift(std::move(stimulus), rate);
    output = without_drift(std::move(output), rate);
    for (std::size_t i = 0; i < stimulus.size(); ++i) energy_[i + 1] = energy_[i] + stimulus[i] * stimulus[i];
    output_energy_ = std::inner_product(output.begin(), output.end(), output.begin(), 0.0);
    stimulus.resize(std::bit_ceil(stimulus.size()));
    output.resize(stimulus.size());
    stimulus_ = fourier(stimulus);
    cross_ = fourier(output);
    for (std::size_t i = 0; i < cross_.size(); ++i) cross_[i] = stimulus_[i] * std::conj(cross_[i]);
    products_ = inverse_fourier(cross_);
}

double Comparison::correlation(std::size_t place) const {
    const double energy = energy_[place + length_] - energy_[place];
    return energy > 1e-6 * energy_.back() && output_energy_ > 0 ? products_[place] / std::sqrt(energy * output_energy_)
                                                                : 0;
}

std::size_t Comparison::best_place() const {
    std::pair<double, std::size_t> best{0, 0};
    for (std::size_t place = 0; place < lags_; ++place) best = std::max(best, {std::abs(correlation(place)), place});
    return best.second;
}

double Comparison::significance(std::size_t place) const {
    const double squares = std::inner_product(products_.begin(), products_.end(), products_.begin(), 0.0);
    return squares > 0 ? std::abs(products_[place]) / std::sqrt(squares / static_cast<double>(energy_.size())) : 0;
}

std::vector<double> Comparison::r_wave_response() const {
    constexpr double smoothing_hertz = 4;
    const double step = rate_ / static_cast<double>(products_.size());
    std::vector<double> sums(stimulus_.size() + 1);
    for (std::size_t i = 0; i < stimulus_.size(); ++i) sums[i + 1] = sums[i] + std::norm(stimulus_[i]);
    const auto reach = static_cast<std::size_t>(smoothing_hertz / step) + 1;
    std::vector<Phasor> bins = cross_;
    for (std::size_t i = 0; i < bins.size(); ++i) {
        const double power = sums[std::min(i + reach, bins.size())] - sums[i - std::min(i, reach)];
        const double angle = two_pi * static_cast<double>(i) * step * r_wave_sigma;
        bins[i] *= std::exp(-angle * angle / 2) / (power + 1e-3 * sums.back());
    }
    return inverse_fourier(bins);
}

}  // namespace ecgtester
