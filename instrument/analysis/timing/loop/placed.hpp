// A chain of markers with its clock, and the two ends of the recording that lie beyond it.
#pragma once

#include "instrument/analysis/device_response.hpp"
#include "instrument/analysis/timing/loop/losses.hpp"

namespace ecgtester::quick_loop {

struct Placed {
    const Band& band;
    const Chain& chain;
    const DeviceClock& clock;
    const std::vector<Doubt>& doubts;  ///< Where that is wrong.
    double slack = 0;                  ///< The seconds by which it may be out at the ends.

    /// Where no loss shortens it.
    [[nodiscard]] double rate() const { return clock.index_at(clock.knots[0].seconds + 1) - clock.knots[0].index; }
    [[nodiscard]] bool is_in_doubt(Span span) const;
};

/// The loss that a shift of so many seconds amounts to, if it is known to within `doubt`.
[[nodiscard]] Loss loss_of_shift(const Placed& placed, double shift, double doubt);

/// Enough for the longest leg, and the next if a gap took the marker between them.
constexpr double longest_end = 19;

/// `side` is -1 for the head and 1 for the tail.
struct End {
    Span span;  ///< From the marker, as far as it shows the loop.
    Loss loss{};
    double sure = 0;  ///< As far as this, even a loss with no trace would have shown.

    /// Takes in a moment at which it is known to show the loop.
    void extend(int side, double time, bool is_sure);
};

/// With nothing known but its marker.
[[nodiscard]] End end_at(const Placed& placed, int side);

}  // namespace ecgtester::quick_loop
