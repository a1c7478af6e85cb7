// What every reader of a recording returns.
#pragma once

#include <optional>
#include <vector>

namespace ecgtester {

/// One channel in the file's own unit, with whatever the file says about it.
struct Recording {
    std::vector<float> values;
    std::optional<double> rate{};
    std::optional<double> volts_per_unit{};
};

}  // namespace ecgtester
