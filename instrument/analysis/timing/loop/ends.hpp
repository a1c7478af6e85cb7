// What lies before a chain's first marker and after its last. No marker counts the samples there, so they are held
// against the same part of another loop.
#pragma once

#include <optional>

#include "instrument/analysis/timing/loop/sweep_checks.hpp"

namespace ecgtester::quick_loop {

/// A moment at which the recording is as it was one loop before, so that one can take over from the other.
struct Seam {
    double time = 0;
    double rise = 0;  ///< Of the level, since then.
};

struct Ends {
    End head;
    End tail;
    /// If the markers span less than a loop, the ends share the rest, and overlap. A loss may then be in either.
    bool share_a_leg = false;
    std::optional<Seam> seam{};  ///< Nothing if they share a leg, and do not agree.
};

/// The samples are without the tracer. `head` and `tail` are what that has shown.
[[nodiscard]] Ends examine_ends(const Placed& placed, const End& head, const End& tail);

}  // namespace ecgtester::quick_loop
