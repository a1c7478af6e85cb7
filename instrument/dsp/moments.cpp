#include "instrument/dsp/moments.hpp"

#include <numeric>
#include <span>

#include "instrument/dsp/least_squares.hpp"

namespace ecgtester {

Moments moments_of(const std::vector<double>& values) { return block_means(values, 1); }

Moments block_means(const std::vector<double>& values, std::size_t width) {
    Moments moments;
    for (std::span rest{values}; rest.size() >= width; rest = rest.subspan(width))
        moments.add(std::reduce(rest.begin(), rest.first(width).end()) / static_cast<double>(width));
    return moments;
}

std::vector<double> detrended(std::vector<double> values, std::size_t degree) {
    std::vector<double> row(degree + 2, 1.0);
    const auto fill = [&](std::size_t i) {
        const double x = 2 * static_cast<double>(i) / static_cast<double>(values.size()) - 1;
        // Chebyshev's polynomials, which stay well apart.
        for (std::size_t n = 1; n <= degree; ++n) row[n] = n == 1 ? x : 2 * x * row[n - 1] - row[n - 2];
    };
    LeastSquares fit{degree + 1};
    const double level = moments_of(values).mean();
    for (std::size_t i = 0; i < values.size(); ++i) {
        fill(i);
        row.back() = values[i] -= level;
        fit.add(row);
    }
    const std::vector<double> factors = fit.solve();
    for (std::size_t i = 0; i < values.size(); ++i) {
        fill(i);
        values[i] -= dot(factors, row);
    }
    return values;
}

}  // namespace ecgtester
