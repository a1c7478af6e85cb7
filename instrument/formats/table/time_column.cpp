#include "instrument/formats/table/time_column.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace ecgtester::table {
namespace {

/// The least-squares step, which averages the rounding of the times away.
double fitted_step(const std::vector<double>& times) {
    const double middle = static_cast<double>(times.size() - 1) / 2;
    double moment = 0;
    double spread = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
        const double distance = static_cast<double>(i) - middle;
        moment += distance * (times[i] - times.front());
        spread += distance * distance;
    }
    return moment / spread;
}

/// How far the times stray from even steps of this size, from one extreme to the other.
double scatter(const std::vector<double>& times, double step) {
    double least = 0;
    double most = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
        const double error = times[i] - times.front() - static_cast<double>(i) * step;
        least = std::min(least, error);
        most = std::max(most, error);
    }
    return most - least;
}

std::optional<std::size_t> first_gap(const std::vector<double>& times) {
    std::vector<double> steps;
    for (std::size_t i = 1; i < times.size(); ++i) {
        if (times[i] > times[i - 1]) steps.push_back(times[i] - times[i - 1]);
    }
    if (steps.empty()) return 1;
    const auto median = steps.begin() + std::ssize(steps) / 2;
    std::ranges::nth_element(steps, median);
    // Times repeat if they are coarser than the samples, or were stamped on batches as they reached a computer.
    const bool repeats = steps.size() < (times.size() - 1) * 9 / 10;
    // Double steps are lost samples, unless they are many and evenly spread, as at 720 Hz in whole milliseconds.
    const auto long_steps = std::ranges::count_if(steps, [&](double step) { return step > 1.6 * *median; });
    const bool rounded = long_steps > 2 + std::ssize(steps) / 50 && scatter(times, fitted_step(times)) <= 1.5 * *median;
    const double longest = *median * (repeats ? 4 : rounded ? 2.5 : 1.6);
    for (std::size_t i = 1; i < times.size(); ++i) {
        const double step = times[i] - times[i - 1];
        if (!(step >= 0 && step <= longest)) return i;
    }
    return std::nullopt;
}

}  // namespace

Timing rate_from_times(const std::vector<double>& times, std::optional<double> unit) {
    if (times.size() < 2) return {.problem = "one row gives no sample rate"};
    if (const auto row = first_gap(times)) {
        return {.problem = fmt::format("the time goes from {:.10g} to {:.10g}, out of step with the other rows",
                                       times[*row - 1], times[*row]),
                .row = row};
    }
    const double step = fitted_step(times);
    // Steps this small can only be seconds: as milliseconds they would be a rate of 20 kHz or more.
    if (!unit && step >= 0.05) return {.problem = "its time column does not say whether it is in s, ms or ns"};
    const double rate = 1 / (step * unit.value_or(1));
    const double whole = std::round(rate);
    const bool fits = whole > 0 && scatter(times, step * rate / whole) <= 1.1 * scatter(times, step) + 1e-6 * step;
    return {.rate = fits ? whole : rate};
}

}  // namespace ecgtester::table
