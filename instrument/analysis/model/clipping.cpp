#include "instrument/analysis/model/clipping.hpp"

#include <array>

#include "instrument/analysis/tones.hpp"

namespace ecgtester {
namespace {

/// Takes off the steps of a held output, which no linear model has.
class StepSmoother {
public:
    explicit StepSmoother(double rate) : share_(-std::expm1(-two_pi * 50 / rate)) {}

    double operator()(double value) {
        if (std::exchange(fresh_, false)) stages_.fill(value);
        for (double& stage : stages_) value = stage += share_ * (value - stage);
        return value;
    }

private:
    double share_;
    std::array<double, 3> stages_{};
    bool fresh_ = true;
};

// The model makes the best of a clipped wave by shrinking all of it, but is still too tall at the peaks.
double shortfall_at_peaks(const Signals& run, const LinearModel& model) {
    const auto each = [&](auto visit) {
        StepSmoother predicted{run.rate()};
        StepSmoother residue{run.rate()};
        model.replay_fitted([&](std::size_t stretch, const LinearModel::Sample& sample) {
            visit(predicted(sample.predicted),
                  residue(sample.output - sample.predicted - sample.interference - model.level(stretch)));
        });
    };
    Moments swing;
    Moments scatter;
    each([&](double predicted, double residue) {
        swing.add(predicted);
        scatter.add(residue);
    });
    Moments below_top;
    Moments above_bottom;
    each([&](double predicted, double residue) {
        const double peak = swing.span() / 8;
        if (predicted > swing.highest() - peak) below_top.add(-residue);
        if (predicted < swing.lowest() + peak) above_bottom.add(residue);
    });
    const auto beyond_noise = [&](const Moments& shortfall) {
        constexpr double noise_lasts = 0.04;  // seconds
        const double independent = std::max(1.0, shortfall.count() / (noise_lasts * run.rate()));
        return shortfall.mean() - 3 * scatter.deviation() / std::sqrt(independent) - run.resolution() / 2;
    };
    return std::max({0.0, beyond_noise(below_top), beyond_noise(above_bottom)}) / swing.span();
}

/// A sine may be too fast for that, and has a surer sign.
double shortfall_by_harmonics(Signals& run, double hertz) {
    const Settings& s = run.record().timeline.initial;
    std::vector<double> fitted{hertz};
    for (const double harmonic : {2 * hertz, 3 * hertz}) {
        const auto is_at = [&](const Interference& other) {
            return other.amplitude != 0 && std::abs(other.frequency - harmonic) < 2;
        };
        if (harmonic < run.readout().bandwidth && !is_at(s.differential) && !is_at(s.common_mode))
            fitted.push_back(harmonic);
    }
    const std::vector<Tone> tones = fit_tones(run, Signals::Part::differential, fitted);
    double largest = 0;
    for (const Tone& tone : std::span{tones}.subspan(1))
        largest = std::max(largest, std::abs(tone.output) - 5 * tone.deviation - run.resolution() / 2);
    return largest / (2 * std::abs(tones[0].output));
}

}  // namespace

void refuse_saturated(Signals& run, const LinearModel& model) {
    Moments stimulus;
    Moments output;
    model.replay_fitted([&](std::size_t /*stretch*/, const LinearModel::Sample& sample) {
        stimulus.add(sample.stimulus);
        output.add(sample.output);
    });
    const auto at_extreme = [](const Moments& m, double value) {
        return std::min(value - m.lowest(), m.highest() - value) < 0.002 * m.span();
    };
    double excess = 0;
    double beyond_range = 0;
    model.replay_fitted([&](std::size_t /*stretch*/, const LinearModel::Sample& sample) {
        excess += static_cast<double>(at_extreme(output, sample.output)) -
                  static_cast<double>(at_extreme(stimulus, sample.stimulus));
        beyond_range += static_cast<double>(run.at_end_of_range(sample.output));
    });
    constexpr auto reason = "the output is saturated between {} and {}; lower the amplitude";
    const std::string lowest = run.readout().text(output.lowest());
    const std::string highest = run.readout().text(output.highest());
    if (beyond_range > 0.002 * output.count()) throw Unmeasurable(reason, lowest, highest);
    const bool flat_topped = excess > 0.06 * output.count() && output.span() > 1000 * run.resolution();
    if (flat_topped && !misfit_of(run, model).warning.empty()) throw Defective(reason, lowest, highest);
}

Misfit misfit_of(Signals& run, const LinearModel& model) {
    const auto hertz = only_tone(run);
    const double share = hertz ? shortfall_by_harmonics(run, *hertz) : shortfall_at_peaks(run, model);
    constexpr double worth_a_warning = 0.004;
    if (share < worth_a_warning) return {share, ""};
    return {share,
            "the output clips, or is not linear in some other way, so the model does not fit; lower the amplitude"};
}

}  // namespace ecgtester
