#include "instrument/measure/noise.hpp"

#include "instrument/analysis/model/dropouts.hpp"

namespace ecgtester {
namespace {

/// A device that has stopped would otherwise read as very quiet. A programme's dropouts are gaps already.
std::unique_ptr<Signals> record_silence(Bench& bench, const Setup& setup, RunNeeds needs = {}) {
    std::unique_ptr<Signals> run = bench.record(setup, needs);
    if (!bench.input()) return run;
    const double rate = run->readout().rate;
    const std::vector<Stretch> dropouts = find_dropouts(as_floats(run->samples({run->first(), run->end()})), {rate});
    if (dropouts.empty()) return run;
    throw Defective("the device's samples stand still for {:.3g} s, from {:.1f} s into the silence",
                    static_cast<double>(dropouts.front().length()) / rate,
                    static_cast<double>(dropouts.front().first) / rate);
}

}  // namespace

std::vector<Noise> measure_noise(Subject& subject, const Reference& reference, Setup setup, std::size_t windows) {
    Bench& bench = subject.bench();
    // A programme cannot play a long silence again for a lost packet, so it has time to spare.
    constexpr double spare_share = 0.2;
    const double spare = bench.is_fixed() && windows > 1 ? spare_share : 0;
    setup.acquisition = {.rate = bench.rate_for(8 * noise_bandwidth, 0),
                         .seconds = std::round(noise_window_seconds * static_cast<double>(windows) * (1 + spare)),
                         .delay = 3};
    const std::unique_ptr<Signals> run = record_silence(bench, setup);
    std::vector<Noise> results;
    for (double start = 0; results.size() < windows; start += noise_window_seconds) {
        for (const Stretch& gap : run->gaps(run->between(start, setup.acquisition.seconds))) {
            const double after = static_cast<double>(gap.end + 1) / run->rate();
            const double needed = noise_window_seconds * static_cast<double>(windows - results.size());
            if (gap.first < run->samples_in(start + noise_window_seconds) &&
                after + needed <= setup.acquisition.seconds)
                start = after;
        }
        const Noise found = noise_in(*run, run->output(run->between(start, start + noise_window_seconds)));
        results.push_back({referred_to_input(found.rms, reference.point, bench.calibration()),
                           referred_to_input(found.peak_to_peak, reference.point, bench.calibration())});
    }
    return results;
}

Drift measure_drift(Subject& subject) {
    const Reference& reference = subject.reference();
    Bench& bench = subject.bench();
    Setup setup = bench.quiet_setup();
    setup.acquisition = {.rate = bench.rate_for(0, 0), .seconds = drift_seconds, .delay = 3};
    const std::unique_ptr<Signals> run = record_silence(bench, setup, {.whole = false});
    Moments levels;
    double steepest = 0;
    double before = 0;
    for (int window = 0; window * noise_window_seconds < drift_seconds; ++window) {
        const double start = window * noise_window_seconds;
        const double level =
            moments_of(run->output(run->between(start, start + noise_window_seconds), Signals::Gaps::bridge)).mean();
        if (start > 0) steepest = std::max(steepest, std::abs(level - before));
        levels.add(before = level);
    }
    // Noise that is left in a mean of 10 s is drift too. But less than one step of the output may not show at all.
    const auto at_input = [&](double volts) {
        const double step = run->resolution();
        return referred_to_input(volts < step ? Reading::at_most(volts + step) : Reading{volts, step}, reference.point,
                                 bench.calibration());
    };
    return {at_input(steepest).scaled(1 / noise_window_seconds), at_input(levels.span())};
}

}  // namespace ecgtester
