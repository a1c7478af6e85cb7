// Which parts of a design explain how one reading differs from unit to unit.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace ecgtester {

struct Influence {
    struct Part {
        std::size_t index = 0;
        double share = 0;  ///< Of the reading's variance.
        /// The reading's change for a deviation of 1. In a mismatch, the side that the part is on: 1 or -1.
        double slope = 0;
    };

    /// The reading follows how far some parts are from balancing, whichever way, as a CMRR does.
    bool mismatch = false;
    /// The weightiest first. Empty if none stands out from what chance would give.
    std::vector<Part> parts{};
};

/// `deviations` has a column for each part, as long as `readings`.
[[nodiscard]] Influence find_influence(std::span<const std::vector<double>> deviations,
                                       std::span<const double> readings);

}  // namespace ecgtester
