#include "instrument/analysis/model/outliers.hpp"

#include <algorithm>

#include "instrument/dsp/quantile.hpp"
#include "instrument/dsp/running.hpp"

namespace ecgtester {
namespace {

/// The ninth decile of the magnitude of Gaussian noise.
constexpr double decile_sigmas = 1.645;
/// What a model can be out by, as a share of the signal, while the samples still show what the device made of it.
constexpr double most_model_error = 0.08;

/// The model's usual error as a share of the signal, from the louder half of the range of sizes.
double model_error(const Residual& residual, const std::vector<double>& sizes, const std::vector<bool>& trusted,
                   double noise) {
    const double loud = quantile(residual.envelope, 0.9) / 2;
    std::vector<double> among_loud;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        if (trusted[i] && residual.envelope[i] > loud && residual.excused[i] < noise) among_loud.push_back(sizes[i]);
    }
    if (among_loud.empty()) return 0;
    const double sigma = quantile(std::move(among_loud), 0.9) / decile_sigmas;
    return std::min(most_model_error, std::sqrt(std::max(0.0, sigma * sigma - noise * noise)) / (2 * loud));
}

}  // namespace

std::vector<Stretch> stretches_where(std::size_t count, const std::function<bool(std::size_t)>& test,
                                     std::int64_t most_between) {
    std::vector<Stretch> found;
    for (std::int64_t i = 0; i < static_cast<std::int64_t>(count); ++i) {
        if (!test(static_cast<std::size_t>(i))) continue;
        if (found.empty() || i - found.back().end > most_between) found.push_back({i, 0});
        found.back().end = i + 1;
    }
    return found;
}

Outliers find_outliers(const Residual& residual, const std::vector<bool>& trusted) {
    constexpr double local_seconds = 0.5;
    constexpr double event_gap_seconds = 0.12;  // More than a period of the slowest steady sine.
    const auto samples_in = [&](double seconds) { return static_cast<std::size_t>(seconds * residual.rate); };
    const std::size_t count = residual.values.size();
    std::vector<double> sizes = residual.values;
    for (std::size_t i = 0; i < count; ++i) sizes[i] = trusted[i] ? sizes[i] : NAN;
    Outliers found{running_median(sizes, samples_in(slow_reach_seconds))};
    for (std::size_t i = 0; i < count; ++i) sizes[i] = std::abs(sizes[i] - found.slow[i]);

    const std::vector<double> local = running_median(sizes, samples_in(local_seconds));
    constexpr double mostly_noise = 0.35;  // The loop is quiet, and the model good, for more of the time than this.
    found.noise = std::max(quantile(local, mostly_noise) / median_sigmas, residual.least_noise);
    const double error = model_error(residual, sizes, trusted, found.noise);
    const std::vector<double> nearby = running_peak(residual.envelope, samples_in(local_seconds));
    for (std::size_t i = 0; i < count; ++i) {
        // Only a signal excuses a residual that is larger here than elsewhere.
        const double scatter =
            std::clamp(local[i] / median_sigmas, found.noise, found.noise + most_model_error * nearby[i]);
        found.tolerance.push_back(outlier_sigmas * std::hypot(scatter, error * residual.envelope[i]) +
                                  residual.excused[i]);
        found.is_outlier.push_back(std::abs(residual.values[i] - found.slow[i]) > found.tolerance[i]);
    }
    found.events = stretches_where(
        count, [&](std::size_t i) -> bool { return found.is_outlier[i]; },
        static_cast<std::int64_t>(samples_in(event_gap_seconds)));
    return found;
}

std::vector<Stretch> held_stretches(std::span<const double> values, std::int64_t least) {
    std::vector<Stretch> found;
    for (auto first = values.begin(); first != values.end();) {
        const auto end = std::find_if(first + 1, values.end(), [&](double value) { return value != *first; });
        if (end - first >= least) found.push_back({first - values.begin(), end - values.begin()});
        first = end;
    }
    return found;
}

}  // namespace ecgtester
