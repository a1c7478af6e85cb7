#include "instrument/analysis/statistics.hpp"

#include <bit>

#include "instrument/analysis/result.hpp"
#include "instrument/dsp/fourier.hpp"

namespace ecgtester {
namespace {

/// The selected samples, as they were taken.
template <class Visit>
void each_sample(const Signals& run, Visit visit) {
    Signals::in_pieces(run.first(), run.end(), [&](std::int64_t first, std::size_t count) {
        for (const double value : run.samples({first, first + static_cast<std::int64_t>(count)})) visit(value);
    });
}

}  // namespace

Moments output_statistics(const Signals& run) {
    Moments moments;
    each_sample(run, [&](double value) {
        if (!std::isnan(value)) moments.add(value);
    });
    if (moments.count() == 0) run.require_whole({run.first(), run.end()});
    return moments;
}

std::int64_t lost_samples(const Signals& run) {
    std::int64_t lost = 0;
    each_sample(run, [&](double value) { lost += std::isnan(value) ? 1 : 0; });
    return lost;
}

std::vector<double> spectral_density(const Signals& run) {
    const double rate = run.readout().rate;
    const double length = static_cast<double>(run.end() - run.first()) * (rate / run.rate());
    if (length < 4) throw Unmeasurable("a spectrum needs at least 4 samples");
    // Steps of 0.25 to 0.5 Hz, if the run is long enough.
    const std::size_t size = std::bit_floor(static_cast<std::size_t>(std::min(length, 4 * rate)));
    std::vector<double> window(size);
    for (std::size_t i = 0; i < size; ++i) window[i] = hann(static_cast<double>(i), static_cast<double>(size));

    std::vector<double> power(size / 2 + 1);
    double segments = 0;
    std::vector<double> segment;
    each_sample(run, [&, mean = output_statistics(run).mean()](double value) {
        if (std::isnan(value)) return segment.clear();
        segment.push_back(value - mean);
        if (segment.size() < size) return;
        std::vector<double> windowed(size);
        std::ranges::transform(segment, window, windowed.begin(), std::multiplies{});
        const std::vector<Phasor> bins = fourier(windowed);
        for (std::size_t i = 0; i < power.size(); ++i) power[i] += std::norm(bins[i]);
        segment.erase(segment.begin(), segment.begin() + std::ssize(window) / 2);
        ++segments;
    });
    if (segments == 0) throw LostSamples("a spectrum needs {} samples in a row, and the device lost too many", size);
    const BoardResponse board = run.board();
    const double window_power = hann_power * static_cast<double>(size);
    for (std::size_t i = 0; i < power.size(); ++i) {
        const double sides = i == 0 || i + 1 == power.size() ? 1 : 2;
        const double hertz = rate * static_cast<double>(i) / static_cast<double>(size);
        power[i] = std::sqrt(sides * power[i] / (segments * window_power * rate)) / std::abs(board.filter(hertz));
    }
    return power;
}

}  // namespace ecgtester
