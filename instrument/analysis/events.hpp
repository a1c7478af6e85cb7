// The moments in a run at which the device is disturbed.
#pragma once

#include <vector>

#include "instrument/analysis/signals.hpp"

namespace ecgtester {

struct Event {
    enum class Kind { lead_off, reconnection, offset_step, impedance_step };

    Kind kind = Kind::lead_off;
    std::int64_t index = 0;
    double differential_step = 0;
};

/// In order, with at most one at a sample. A lead that is open from the start is an event at the first sample.
[[nodiscard]] std::vector<Event> find_events(Signals& run);

/// Where both leads are on, leaving out the seconds just after a reconnection.
[[nodiscard]] std::vector<Stretch> stretches_with_leads_on(const Signals& run);
/// The same, but it throws Unmeasurable if that is nowhere.
[[nodiscard]] std::vector<Stretch> connected_stretches(const Signals& run);

}  // namespace ecgtester
