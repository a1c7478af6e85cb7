#include "instrument/measure/noise.hpp"

#include "instrument/analysis/fourier.hpp"
#include "instrument/analysis/statistics.hpp"

namespace ecgtester {
namespace {

constexpr double bandwidth = 1000;
constexpr double window_seconds = 10;

// Undoing the ADC's filter lifts the ADC's own noise too. That is white, and is all that is left at the top of the
// spectrum, so it can be measured there and taken off.
Noise noise_in(const Signals& run, const Reference& reference) {
    const std::vector<double> volts = run.output(run.first(), static_cast<std::size_t>(run.end() - run.first()));
    const bool within_a_code = output_statistics(run).deviation() < 0.6 * run.adc_step();
    std::vector<Phasor> bins = fourier(volts);

    Moments floor;
    for (std::size_t i = bins.size() * 3 / 4; i < bins.size(); ++i) floor.add(std::norm(bins[i]));
    const BoardResponse board{run.calibration(), run.rate()};
    double floor_power = 0;
    for (std::size_t i = 0; i < bins.size(); ++i) {
        const double hertz = static_cast<double>(i) / window_seconds;
        const bool kept = i > 0 && hertz <= std::min(bandwidth, run.rate() / 3) && hertz != reference_hertz;
        bins[i] = kept ? bins[i] / board.filter(hertz) : 0;
        if (kept)
            floor_power +=
                2 * floor.mean() / std::norm(board.filter(hertz)) / std::pow(static_cast<double>(volts.size()), 2);
    }
    Moments total;
    const std::vector<double> band = inverse_fourier(bins);
    const std::size_t edge = band.size() / 100;  // The transform joins the ends, which makes a step there.
    for (std::size_t i = edge; i + edge < band.size(); ++i) total.add(band[i]);

    const double power = std::pow(total.deviation(), 2);
    if (within_a_code || power < 1.12 * floor_power) {
        const double rms = std::max(total.deviation(), run.adc_step() / 2);
        return {{rms / reference.gain, 0, Reading::Kind::at_most},
                {std::max(total.span(), 6 * rms) / reference.gain, 0, Reading::Kind::at_most}};
    }
    const double share = std::sqrt(1 - floor_power / power);
    return {{share * total.deviation() / reference.gain}, {share * total.span() / reference.gain}};
}

}  // namespace

std::vector<Noise> measure_noise(Bench& bench, const Reference& reference, Setup setup, std::size_t windows) {
    setup.acquisition = {
        .rate = bench.rate_for(8 * bandwidth, 0), .seconds = window_seconds * static_cast<double>(windows), .delay = 3};
    setup.stimulus.differential.amplitude = reference.dither(bench);
    setup.stimulus.differential.frequency = reference_hertz;
    const std::unique_ptr<Signals> run = bench.record(setup);
    const std::int64_t length = std::llround(window_seconds * run->rate());
    std::vector<Noise> results;
    for (std::int64_t first = 0; results.size() < windows; first += length) {
        run->restrict_to(first, first + length);
        results.push_back(noise_in(*run, reference));
    }
    return results;
}

}  // namespace ecgtester
