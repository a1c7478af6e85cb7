#include "instrument/analysis/statistics.hpp"

#include <bit>
#include <numeric>
#include <span>

#include "instrument/analysis/fourier.hpp"
#include "instrument/analysis/least_squares.hpp"
#include "instrument/analysis/result.hpp"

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

Moments output_statistics(const Signals& run) {
    Moments moments;
    Signals::in_pieces(run.first(), run.end(), [&](std::int64_t first, std::size_t count) {
        for (const double volts : run.output(first, count)) moments.add(volts);
    });
    return moments;
}

std::vector<double> spectral_density(const Signals& run) {
    const std::int64_t length = run.end() - run.first();
    if (length < 4) throw Unmeasurable("a spectrum needs at least 4 samples");
    // Steps of 0.25 to 0.5 Hz, if the run is long enough.
    const std::size_t size =
        std::bit_floor(static_cast<std::size_t>(std::min(static_cast<double>(length), 4 * run.rate())));
    std::vector<double> window(size);
    for (std::size_t i = 0; i < size; ++i) window[i] = hann(static_cast<double>(i), static_cast<double>(size));

    const double mean = output_statistics(run).mean();
    std::vector<double> power(size / 2 + 1);
    double segments = 0;
    for (std::int64_t first = run.first(); first + std::ssize(window) <= run.end();
         first += std::ssize(window) / 2, ++segments) {
        std::vector<double> samples = run.output(first, size);
        for (std::size_t i = 0; i < size; ++i) samples[i] = (samples[i] - mean) * window[i];
        const std::vector<Phasor> bins = fourier(samples);
        for (std::size_t i = 0; i < power.size(); ++i) power[i] += std::norm(bins[i]);
    }
    const BoardResponse board = run.board();
    const double window_power = hann_power * static_cast<double>(size);
    for (std::size_t i = 0; i < power.size(); ++i) {
        const double sides = i == 0 || i + 1 == power.size() ? 1 : 2;
        const double hertz = run.rate() * static_cast<double>(i) / static_cast<double>(size);
        power[i] = std::sqrt(sides * power[i] / (segments * window_power * run.rate())) / std::abs(board.filter(hertz));
    }
    return power;
}

}  // namespace ecgtester
