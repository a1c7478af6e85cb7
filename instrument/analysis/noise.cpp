#include "instrument/analysis/noise.hpp"

#include "instrument/analysis/statistics.hpp"
#include "instrument/dsp/fourier.hpp"
#include "instrument/dsp/running.hpp"

namespace ecgtester {
namespace {

/// Mean squares within the band, with the board's filter undone.
struct NoiseBudget {
    double total = 0;
    double tester = 0;
    double variance = 0;         ///< Of their difference.
    double tester_variance = 0;  ///< What that would be with a silent device.
    double by_filter = 0;        ///< How far the filter's tolerance could move it.
};

/// The variance of each bin's power. Noise scatters by its own size, but a steady tone only by the noise beneath it.
std::vector<double> power_variances(const std::vector<double>& powers, double bin_hertz) {
    constexpr double lowest_tone_hertz = 2;  // Below this, what stands out is drift.
    constexpr double tone_over_noise = 20;   // Noise reaches this in one bin of 500 million.
    const std::vector<double> medians = running_median(powers, static_cast<std::size_t>(lowest_tone_hertz / bin_hertz));
    std::vector<double> variances;
    for (std::size_t i = 0; i < powers.size(); ++i) {
        const double noise = medians[i] / std::numbers::ln2;
        const bool is_tone =
            static_cast<double>(i) * bin_hertz > lowest_tone_hertz && powers[i] > tone_over_noise * noise;
        variances.push_back(is_tone ? 2 * powers[i] * noise : powers[i] * powers[i] / 2);
    }
    return variances;
}

// Undoing the ADC's filter lifts the ADC's own noise too. That is white, and is all that is left at the top of the
// spectrum, so it can be measured there and taken off. In a device's own samples all the noise is the device's.
Noise recorded_noise(const Signals& run, const std::vector<double>& volts) {
    const auto count = static_cast<double>(volts.size());
    std::vector<Phasor> bins = fourier(volts);
    const auto power_of = [&](Phasor bin) { return 2 * std::norm(bin / count); };
    Moments floor;
    for (std::size_t i = bins.size() * 3 / 4; i < bins.size(); ++i)
        floor.add(run.readout().digital ? 0 : power_of(bins[i]));

    const BoardResponse board = run.board();
    NoiseBudget budget;
    std::vector<double> powers{0};
    for (std::size_t i = 0; i < bins.size(); ++i) {
        const double hertz = static_cast<double>(i) * run.rate() / count;
        if (i == 0 || hertz > std::min(noise_bandwidth, run.rate() / 3)) {
            bins[i] = 0;
            continue;
        }
        bins[i] /= board.filter(hertz);
        const double power = powers.emplace_back(power_of(bins[i]));
        const double tester = floor.mean() / std::norm(board.filter(hertz));
        budget.tester += tester;
        budget.tester_variance += tester * tester;
        budget.by_filter += 2 * (power - tester) * filter_doubt(run.calibration(), hertz, 0);
    }
    for (const double variance : power_variances(powers, run.rate() / count)) budget.variance += variance;
    Moments band;
    const std::vector<double> restored = inverse_fourier(bins);
    const std::size_t edge = restored.size() / 100;  // The transform joins the ends, which makes a step there.
    for (std::size_t i = edge; i + edge < restored.size(); ++i) band.add(restored[i]);
    budget.total = std::pow(band.deviation(), 2);

    constexpr double most_crests = 9;  // peak to peak over rms
    const auto bound = [](double rms) { return Noise{Reading::at_most(rms), Reading::at_most(most_crests * rms)}; };
    if (!run.is_dithered(moments_of(volts).deviation())) return bound(std::max(band.deviation(), run.resolution()));

    const double device = budget.total - budget.tester;
    const double floor_variance = budget.tester * budget.tester / floor.count();
    const double hidden = coverage * std::sqrt(budget.tester_variance + floor_variance);
    constexpr double least_clearance = 6;  // so that the tester's noise moves the rms by 8 % at most
    // A window that happens to be quiet also shows less scatter than the noise has.
    constexpr double by_skew = 1.25;
    const double doubt = by_skew * coverage * std::sqrt(budget.variance + floor_variance);
    if (device < least_clearance * hidden) return bound(std::sqrt(std::max(device, 0.0) + bound_allowance * doubt));

    // A wide band reaches the top of the spectrum, and a little of it passes for the tester's.
    constexpr double by_floor = 0.02;
    const double share = std::hypot(std::hypot(doubt, budget.by_filter) / (2 * device), by_floor);
    // The extremes differ from one window to the next, and the tester's noise has more of them than a narrow band.
    const double extremes_share = std::hypot(share, 0.12, 0.25 * budget.tester / budget.total);
    const double rms = std::sqrt(device);
    const double peak_to_peak = band.span() * rms / band.deviation();
    return {{rms, share * rms}, {peak_to_peak, extremes_share * peak_to_peak}};
}

}  // namespace

Reading as_modelled(Reading reading, const NetlistNote& netlist) {
    if (netlist.missing_noise.empty()) {
        reading.note = "this counts only the noise that the netlist's models have";
        return reading;
    }
    if (reading.is_bound()) throw Unmeasurable("{}", netlist.missing_noise);
    return {reading.value, 0, Reading::Kind::at_least, netlist.missing_noise, true};
}

Noise noise_in(const Signals& run, const std::vector<double>& volts) {
    Noise found = recorded_noise(run, volts);
    const NetlistNote* netlist = run.record().board.netlist();
    if (netlist == nullptr) return found;
    if (netlist->restless)
        throw Unmeasurable("the simulated output moves with no signal, which cannot be told from noise");
    return {as_modelled(found.rms, *netlist), as_modelled(found.peak_to_peak, *netlist)};
}

}  // namespace ecgtester
