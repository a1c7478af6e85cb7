// What an analysis or a measurement gives, and how it says that there is nothing to give.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace ecgtester {

struct Reading {
    /// A value that is lost in the noise, or is beyond the board's range, is known from one side only.
    enum class Kind { measured, at_most, at_least };

    double value = 0;
    Kind kind = Kind::measured;
};

/// The result does not exist: the device is saturated, dead or unconnected, or the run does not hold what it takes.
class Unmeasurable : public std::runtime_error {
public:
    template <class... Args>
    explicit Unmeasurable(fmt::format_string<Args...> reason, Args&&... args)
        : std::runtime_error(fmt::format(reason, std::forward<Args>(args)...)) {}
};

[[noreturn]] inline void refuse_unresponsive(double output_volts) {
    throw Unmeasurable(
        "the output stays near {:.2f} V and does not follow the stimulus; the device is saturated, dead or unconnected",
        output_volts);
}

}  // namespace ecgtester
