// How one test's values scatter, against its limits and against their own past.
#pragma once

#include "instrument/reports/histogram.hpp"

namespace ecgtester {

/// Only measured values count. A bound says nothing of where the value lies, and neither does a word such as "stable".
struct Spread {
    /// Of Shewhart's chart for individuals.
    struct ControlLimits {
        double lower = 0;
        double upper = 0;
        std::vector<std::size_t> beyond{};  ///< The places, among all the results, of those outside.
    };

    /// `results` are in the order in which they were measured.
    Spread(std::span<const RowResult> results, const Criterion& criterion);

    std::size_t measured = 0;
    std::optional<double> mean;
    // These need two values.
    std::optional<double> sigma;  ///< The sample standard deviation.
    std::optional<double> range;
    std::optional<ControlLimits> control;
    /// The mean's distance inside the nearer limit, over three sigmas. It needs a limit, and values that differ.
    std::optional<double> cpk;
};

/// The figures of a Spread as every page prints them. Each is empty if the figure does not exist.
struct SpreadTexts {
    SpreadTexts(const Spread& spread, const Criterion& criterion);

    std::string mean;
    std::string sigma;
    std::string cpk;
    std::string lower_control;
    std::string upper_control;
};

/// mean 1100 V/V, sigma 12 V/V, Cpk 2.78, from 30 of 31 units. Empty without a mean.
[[nodiscard]] std::string spread_text(const Spread& spread, const Criterion& criterion, std::size_t units);

}  // namespace ecgtester
