// All that is wrong with one recording. Times are its own seconds.
#pragma once

#include <cstdint>
#include <vector>

#include "instrument/analysis/model/finding.hpp"
#include "instrument/analysis/result.hpp"

namespace ecgtester {

/// Samples that are missing in one place.
struct Loss {
    double seconds = 0;
    std::int64_t samples = 0;
    bool left_trace = true;  ///< The recording's own times or counter show it.
    bool is_exact = true;
};

struct Damage {
    std::vector<Finding> findings;  ///< Those without a place come first, and the others in order.
    std::vector<Loss> losses{};
    Span examined{};
    double recorded_seconds = 0;  ///< Of a whole file, if the loop was searched for in one.

    /// A finding that has no place is added only once.
    void add(const Finding& finding);
    /// Adds what another has between two times.
    void add(const Damage& other, Span between);
    [[nodiscard]] Reading lost_samples() const;
};

}  // namespace ecgtester
