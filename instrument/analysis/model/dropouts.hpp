// Finds where a digital device holds one value for longer than chance allows. It needs no model of the response.
#pragma once

#include <span>
#include <vector>

#include "instrument/analysis/response.hpp"

namespace ecgtester {

struct DropoutSearch {
    double rate = 0;
    std::int64_t pause = 0;     ///< The index of a sample in silence. A device with no noise holds its value there too.
    bool may_saturate = false;  ///< The stimulus is so large that a first stage may have stayed on a rail for long.
};

/// Gives no more than three. It takes frequent dropouts for the device's habit, and leaves them to a model's residual.
[[nodiscard]] std::vector<Stretch> find_dropouts(std::span<const float> values, const DropoutSearch& search);

}  // namespace ecgtester
