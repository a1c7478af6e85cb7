// What an analysis or a measurement gives, and how it says that there is nothing to give.
#pragma once

#include <fmt/core.h>

#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

namespace ecgtester {

/// Standard deviations in an uncertainty. Two would cover 95 %, but the deviation is itself an estimate, often from a
/// dozen values, and a verdict beyond the uncertainty goes unmarked.
constexpr double coverage = 3;

/// Uncertainties between a value and the bound that stands for it.
constexpr double bound_allowance = 1.4;

struct Reading {
    /// A value that is lost in the noise, or is beyond the board's range, is known from one side only.
    enum class Kind { measured, at_most, at_least };

    double value = 0;
    /// The truth is this near at least 95 times in 100. A bound has allowed for it already, and has none.
    double uncertainty = 0;
    Kind kind = Kind::measured;
    std::string note{};       ///< What else whoever reads the value must know.
    bool incomplete = false;  ///< It is a lower bound because a part is missing, as the note says.

    [[nodiscard]] static Reading at_most(double bound) { return {bound, 0, Kind::at_most}; }
    [[nodiscard]] static Reading at_least(double bound) { return {bound, 0, Kind::at_least}; }

    [[nodiscard]] bool is_bound() const { return kind != Kind::measured; }
    /// By a positive factor that is itself uncertain by `share` of it.
    [[nodiscard]] Reading scaled(double factor, double share = 0) const {
        const double allowance = kind == Kind::at_most ? 1 + share : kind == Kind::at_least ? 1 / (1 + share) : 1;
        return {value * factor * allowance, is_bound() ? 0 : factor * std::hypot(uncertainty, share * value), kind,
                note, incomplete};
    }
};

/// Its uncertainty, as a share of its value.
[[nodiscard]] inline double share_of(const Reading& reading) { return std::abs(reading.uncertainty / reading.value); }

/// The tester cannot tell, which says nothing against the device.
class Unmeasurable : public std::runtime_error {
public:
    template <class... Args>
    explicit Unmeasurable(fmt::format_string<Args...> reason, Args&&... args)
        : std::runtime_error(fmt::format(reason, std::forward<Args>(args)...)) {}
};

/// A simulated circuit could not be solved for one run. Other runs may fare better.
class NotSimulated : public Unmeasurable {
public:
    using Unmeasurable::Unmeasurable;
};

/// There is no result, and the device is to blame: it is saturated, dead or unconnected, or never recovers.
class Defective : public Unmeasurable {
public:
    using Unmeasurable::Unmeasurable;
};

[[noreturn]] inline void refuse_unresponsive(const std::string& output_level) {
    throw Defective(
        "the output stays near {} and does not follow the stimulus; the device is saturated, dead or unconnected, "
        "it has no power, or the tester's own wiring to its inputs or from its output is open or shorted",
        output_level);
}

}  // namespace ecgtester
