#include "instrument/analysis/model/rails.hpp"

#include <vector>

#include "instrument/analysis/model/outliers.hpp"
#include "instrument/dsp/moments.hpp"
#include "instrument/dsp/quantile.hpp"

namespace ecgtester {
namespace {

/// Clipping 3.5 % off a sine's peak takes this much from its half-wave. A linear model is as good as that.
constexpr double least_loss = 0.008;

/// `sign` is 1 for the upper rail, and -1 for the lower. `offset` is what the baseline is out by.
double rail_on_side(std::span<const LoudSample> samples, double noise, double offset, double sign) {
    double missing = 0;
    double energy = 0;
    Moments levels;
    for (const auto& [seen, due, swing] : samples) {
        if (sign * swing <= 0) continue;
        missing += (due + offset - seen) * swing;
        energy += swing * swing;
        levels.add(sign * (due + offset));
    }
    if (missing <= least_loss * energy + outlier_sigmas * noise * std::sqrt(energy)) return sign * HUGE_VAL;
    double below = levels.lowest();
    double above = levels.highest();
    for (int halving = 0; halving < 20; ++halving) {
        const double tried = (below + above) / 2;
        double taken = 0;
        for (const LoudSample& sample : samples)
            taken += std::max(0.0, sign * (sample.due + offset) - tried) * std::max(0.0, sign * sample.swing);
        (taken > missing ? below : above) = tried;
    }
    return sign * below;
}

}  // namespace

bool is_wrapped(double seen, double due, double lowest, double highest) {
    constexpr double slack = 0.1;
    const double range = highest - lowest;
    const bool is_at_an_end = due > highest - slack * range || due < lowest + slack * range;
    return is_at_an_end && std::abs(std::abs(due - seen) / range - 1) < slack;
}

Rails find_rails(std::span<const LoudSample> samples, double noise, double lowest, double highest) {
    Moments swings;
    Moments middles;
    std::size_t wrapped = 0;
    for (const auto& [seen, due, swing] : samples) {
        swings.add(swing);
        middles.add(due - swing);
        wrapped += is_wrapped(seen, due, lowest, highest) ? 1U : 0U;
    }
    if (samples.empty()) return {};
    const double peak = swings.span() / 2;
    const auto with_swing = [&](Rails rails) {
        rails.swing = std::min({peak, rails.highest - middles.mean(), middles.mean() - rails.lowest});
        return rails;
    };
    // A fault that turns the sine upside down would pass for a wrap, except that the recording reaches its peaks.
    constexpr std::size_t least_wrapped = 3;
    const bool is_out_of_reach = middles.mean() + swings.highest() > highest + outlier_sigmas * noise ||
                                 middles.mean() + swings.lowest() < lowest - outlier_sigmas * noise;
    if (wrapped >= least_wrapped && is_out_of_reach) return with_swing({lowest, highest, true});

    std::vector<double> near_middle{0};
    for (const auto& [seen, due, swing] : samples) {
        if (std::abs(swing) < peak / 3) near_middle.push_back(seen - due);
    }
    const double offset = quantile(std::move(near_middle), 0.5);
    const Rails rails{rail_on_side(samples, noise, offset, -1), rail_on_side(samples, noise, offset, 1)};
    double before = 0;
    double after = 0;
    for (const LoudSample& sample : samples) {
        before += std::pow(sample.seen - sample.due - offset, 2);
        after += std::pow(sample.seen - rails.limited(sample.due + offset), 2);
    }
    // Any other fault takes from the sine too, but rails do not explain it.
    constexpr double most_left = 0.7;
    return with_swing(after < most_left * before ? rails : Rails{});
}

}  // namespace ecgtester
