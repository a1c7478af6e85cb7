#include "instrument/measure/noise.hpp"

namespace ecgtester {

std::vector<Noise> measure_noise(Subject& subject, const Reference& reference, Setup setup, std::size_t windows) {
    Bench& bench = subject.bench();
    setup.acquisition = {.rate = bench.rate_for(8 * noise_bandwidth, 0),
                         .seconds = noise_window_seconds * static_cast<double>(windows),
                         .delay = 3};
    const std::unique_ptr<Signals> run = bench.record(setup);
    std::vector<Noise> results;
    for (double start = 0; results.size() < windows; start += noise_window_seconds) {
        const Noise found = noise_in(*run, run->output(run->between(start, start + noise_window_seconds)));
        results.push_back({referred_to_input(found.rms, reference.point, bench.calibration()),
                           referred_to_input(found.peak_to_peak, reference.point, bench.calibration())});
    }
    return results;
}

}  // namespace ecgtester
