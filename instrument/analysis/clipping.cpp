#include "instrument/analysis/clipping.hpp"

#include <array>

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

}  // namespace

void refuse_saturated(const Signals& run, const LinearModel& model) {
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
    constexpr auto reason = "the output is saturated between {:.2f} and {:.2f} V; lower the amplitude";
    if (beyond_range > 0.002 * output.count()) throw Unmeasurable(reason, output.lowest(), output.highest());
    const bool flat_topped = excess > 0.06 * output.count() && output.span() > 1000 * run.resolution();
    if (flat_topped && !misfit_of(run, model).warning.empty())
        throw Defective(reason, output.lowest(), output.highest());
}

// The model makes the best of a clipped wave by shrinking all of it. So it is still too tall at the peaks, and too
// low on the way there.
Misfit misfit_of(const Signals& run, const LinearModel& model) {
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
    std::array<Moments, 8> by_height;
    each([&](double predicted, double residue) {
        const double place = (predicted - swing.lowest()) / swing.span() * by_height.size();
        by_height.at(std::min(static_cast<std::size_t>(place), by_height.size() - 1)).add(residue);
    });
    constexpr double noise_lasts = 0.04;  // seconds
    double worst = 0;
    for (const Moments& height : by_height) {
        const double independent = std::max(1.0, height.count() / (noise_lasts * run.rate()));
        const double by_noise = 3 * scatter.deviation() / std::sqrt(independent) + run.resolution() / 2;
        worst = std::max(worst, (std::abs(height.mean()) - by_noise) / swing.span());
    }
    constexpr double worth_a_warning = 0.004;
    if (worst < worth_a_warning) return {worst, ""};
    return {worst,
            "the output clips, or is not linear in some other way, so the model does not fit; lower the amplitude"};
}

}  // namespace ecgtester
