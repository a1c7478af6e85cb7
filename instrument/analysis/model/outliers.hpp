// Which samples of a residual are too far out to be noise, or the model's own error.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "instrument/analysis/response.hpp"

namespace ecgtester {

/// Gaussian noise passes six sigmas about once in 500 million samples.
constexpr double outlier_sigmas = 6;
/// How far the residual's running median reaches to either side.
constexpr double slow_reach_seconds = 0.25;

/// A recording beside its model. All have one value for each sample.
struct Residual {
    double rate = 0;
    double least_noise = 0;          ///< That of the rounding, say.
    std::vector<double> values{};    ///< NaN for a missing sample.
    std::vector<double> envelope{};  ///< The size of the modelled signal around each.
    std::vector<double> excused{};   ///< How far the model is known to be unreliable there.
};

struct Outliers {
    std::vector<double> slow;  ///< The residual's running median, which single faults do not move.
    double noise = 0;          ///< One sigma of the rest.
    std::vector<double> tolerance{};
    std::vector<bool> is_outlier{};
    /// Outliers that are near each other are one event.
    std::vector<Stretch> events{};
};

/// The median leaves out the samples that are not `trusted`.
[[nodiscard]] Outliers find_outliers(const Residual& residual, const std::vector<bool>& trusted);

/// The stretches of the places below `count` that pass a test. Those with up to `most_between` other places between
/// them are one.
[[nodiscard]] std::vector<Stretch> stretches_where(std::size_t count, const std::function<bool(std::size_t)>& test,
                                                   std::int64_t most_between = 0);

/// The stretches in which a value is held for at least `least` samples.
[[nodiscard]] std::vector<Stretch> held_stretches(std::span<const double> values, std::int64_t least);

}  // namespace ecgtester
