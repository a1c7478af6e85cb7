#include "instrument/analysis/transfer/hold.hpp"

#include <bit>

#include "instrument/dsp/fourier.hpp"
#include "instrument/dsp/quantile.hpp"

namespace ecgtester {

// Every step goes the way that the signal is going. So their product is a train of pulses of one sign, and has a line
// at the steps' rate.
std::optional<double> find_hold_rate(const std::vector<double>& output, double rate) {
    constexpr double slowest = 122;  // Hum has a line at twice the mains.
    constexpr double least_line_contrast = 6;
    const auto reach = static_cast<std::size_t>(rate / slowest / 2) + 1;
    std::vector<double> products(std::bit_ceil(output.size()));
    for (std::size_t i = reach; i + reach < output.size(); ++i) {
        products[i] = (output[i] - output[i - 1]) * (output[i + reach] - output[i - reach]) *
                      hann(static_cast<double>(i), static_cast<double>(output.size()));
    }
    const double step = rate / static_cast<double>(products.size());
    std::vector<double> sizes;
    for (const Phasor& bin : fourier(products)) sizes.push_back(std::abs(bin));
    // The largest line, for the others are its harmonics. The floor is far from flat, so each band has its own.
    std::optional<std::size_t> found;
    for (auto first = static_cast<std::ptrdiff_t>(slowest / step); first * 3 / 2 < std::ssize(sizes);
         first += first / 8) {
        const auto band = sizes.begin() + first;
        const auto line = std::max_element(band, band + first / 4);
        const bool stands_out = *line > least_line_contrast * quantile({band - first / 8, band + first * 3 / 8}, 0.5);
        if (stands_out && (!found || *line > sizes[*found])) found = line - sizes.begin();
    }
    return found ? std::optional{static_cast<double>(*found) * step} : std::nullopt;
}

}  // namespace ecgtester
