#include "instrument/analysis/timing/loop/placed.hpp"

#include <algorithm>

namespace ecgtester::quick_loop {

bool Placed::is_in_doubt(Span span) const {
    return std::ranges::any_of(doubts, [&](const Doubt& doubt) { return doubt.span.overlaps(span); });
}

Loss loss_of_shift(const Placed& placed, double shift, double doubt) {
    const double rate = placed.rate();
    if (std::abs(shift) < std::max(doubt, 0.5 / rate)) return {};
    constexpr double most_off = 0.3;
    const double samples = std::round(shift * rate);
    const bool is_whole = std::abs(shift * rate - samples) < most_off && doubt * rate < 1 - most_off;
    return {samples, is_whole && samples > 0 ? Loss::Trust::certain : Loss::Trust::unknown};
}

void End::extend(int side, double time, bool is_sure) {
    span = {std::min(span.from, time), std::max(span.to, time)};
    if (is_sure && side * (time - sure) > 0) sure = time;
}

End end_at(const Placed& placed, int side) {
    const double marker = (side < 0 ? placed.chain.markers.front() : placed.chain.markers.back()).time;
    return {{marker, marker}, {}, marker};
}

}  // namespace ecgtester::quick_loop
