#include "instrument/measure/settling.hpp"

#include <numeric>

namespace ecgtester {
namespace {

constexpr double quiet_seconds = 1;
constexpr double longest_wait = 160;

/// The last step is where the recovery starts.
Sequence steps_of(const Disturbance& disturbance) {
    const auto leads = [](Settings& s) -> auto& { return s.leads_open; };
    const auto mains = [](Settings& s) -> auto& { return s.differential.amplitude; };
    switch (disturbance.kind) {
        case Disturbance::Kind::step:
            return {{quiet_seconds,
                     Change{}.set([](Settings& s) -> auto& { return s.differential.offset; }, disturbance.volts)}};
        case Disturbance::Kind::overload:
            return {{quiet_seconds, Change{}.set(mains, disturbance.volts)},
                    {quiet_seconds + 1, Change{}.set(mains, 0)}};
        default: {
            const bool positive = disturbance.kind == Disturbance::Kind::positive_lead;
            return {{quiet_seconds, Change{}.set(leads, {positive, !positive})},
                    {quiet_seconds + 2, Change{}.set(leads, {})}};
        }
    }
}

/// One past the last sample around which the mean of `width` samples is outside the band.
std::size_t last_outside(const std::vector<double>& sums, std::size_t width, double band) {
    for (std::size_t end = sums.size() - 1; end >= width; --end) {
        if (std::abs(sums[end] - sums[end - width]) > band * static_cast<double>(width)) return end - width / 2;
    }
    return 0;
}

}  // namespace

void require_reach(const Bench& bench, const Disturbance& disturbance) {
    if (disturbance.kind == Disturbance::Kind::step) bench.require_differential(0, disturbance.volts);
    if (disturbance.kind == Disturbance::Kind::overload)
        bench.require_differential(-disturbance.volts, disturbance.volts);
}

double measure_recovery(Bench& bench, const Reference& reference, const Disturbance& disturbance) {
    require_reach(bench, disturbance);
    Setup setup = bench.quiet_setup();
    setup.sequence = steps_of(disturbance);
    const double band = disturbance.band * reference.gain;
    for (double wait = 5;; wait *= 2.4) {
        setup.acquisition = {.rate = 1000, .seconds = setup.sequence.back().seconds + wait, .delay = 1};
        const std::unique_ptr<Signals> run = bench.record(setup);
        const auto start = static_cast<std::int64_t>(setup.acquisition.samples_in(setup.sequence.back().seconds));
        std::vector<double> sums = run->output(start - 1, static_cast<std::size_t>(run->end() - start + 1));
        run->restrict_to(0, std::llround(quiet_seconds * run->rate()));
        const double before = output_statistics(*run).mean();
        for (double& value : sums) value -= before;
        std::partial_sum(sums.begin(), sums.end(), sums.begin());

        // Noise would keep leaving the band after the baseline is inside, so it is averaged, over a 20th of the result.
        const std::size_t rough = last_outside(sums, 20, band);
        const std::size_t samples = last_outside(sums, std::clamp<std::size_t>(rough / 20, 1, 200), band);
        const std::size_t length = sums.size() - 1;
        const auto mean_of = [&](std::size_t from, std::size_t to) {
            return (sums[to] - sums[from]) / static_cast<double>(to - from);
        };
        const double end = mean_of(length * 9 / 10, length);
        const double drift = end - mean_of(length * 8 / 10, length * 9 / 10);
        // A ringing device passes through the band on its way, so it must also have stayed, and have slowed down.
        if (samples < length * 6 / 10 && std::abs(end) < 0.7 * band && std::abs(drift) < 0.2 * band)
            return static_cast<double>(samples) / run->rate();
        const bool stuck = wait > 20 && std::abs(end) > band && std::abs(drift) < 1e-3 * std::abs(end);
        if (stuck || wait > longest_wait) {
            throw Defective("after {:.0f} s the output is still {:.2g} mV from where it was, referred to the input",
                            wait, 1e3 * std::abs(end) / reference.gain);
        }
    }
}

}  // namespace ecgtester
