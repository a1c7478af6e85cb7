// Counts the samples that were lost between a chain's markers and left no trace.
#pragma once

#include "instrument/analysis/timing/loop/markers.hpp"

namespace ecgtester::quick_loop {

/// The most seconds that a loss with no trace is taken to last. A longer one could be the loop starting again.
constexpr double longest_loss = 3;

struct Loss {
    /// Beyond those that are known to be missing. It is negative where a file's times made too much of a gap.
    double samples = 0;
    /// A likely count fits best, but another nearly as well.
    enum class Trust { unknown, likely, certain } trust = Trust::certain;

    [[nodiscard]] bool is_none() const { return samples == 0 && trust == Trust::certain; }
};

/// A loss with no trace of where it was, but that it was in this span of the loop's time.
struct Doubt {
    Span span;
    Loss loss;
};

/// One for each marker but the last. A loss shortens the way to the next by whole samples, and so does a slower clock
/// by any amount. The counts are those that leave the clock steadiest, and in step with the loop's long sine.
[[nodiscard]] std::vector<Loss> count_losses(const Band& band, const Chain& chain);

}  // namespace ecgtester::quick_loop
