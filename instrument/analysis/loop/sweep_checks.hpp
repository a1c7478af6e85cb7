// What the sweep itself shows of lost samples, where no marker lies beyond it.
#pragma once

#include <optional>

#include "instrument/analysis/device_response.hpp"
#include "instrument/analysis/loop/losses.hpp"

namespace ecgtester::quick_loop {

/// A chain with its clock.
struct Placed {
    const Band& band;
    const Chain& chain;
    const DeviceClock& clock;
    const std::vector<Doubt>& doubts;  ///< Where that is wrong.
    double slack = 0;                  ///< The seconds by which it may be out at the ends.

    /// Where no loss shortens it.
    [[nodiscard]] double rate() const { return clock.index_at(clock.knots[0].seconds + 1) - clock.knots[0].index; }
};

/// The loss that a shift of so many seconds amounts to, if it is known to within `doubt`.
[[nodiscard]] Loss loss_of_shift(const Placed& placed, double shift, double doubt);

/// When the sweep passes through the middle of a marker's band, from the start of its loop.
[[nodiscard]] double passage_time();
/// The loss between a marker and the passage that is due at `time`, before it (`side` -1) or after it (1). Nothing if
/// that is not to be seen.
[[nodiscard]] std::optional<Loss> loss_towards_passage(const Placed& placed, double time, int side);

/// Whether the sweep jumps anywhere in this span, as it does where samples are lost.
[[nodiscard]] bool sweep_is_broken(const Placed& placed, Span span);

}  // namespace ecgtester::quick_loop
