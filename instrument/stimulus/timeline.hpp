// Everything that determines a stream's stimulus: the settings it starts with, and each change with its sample index.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <utility>

#include "instrument/stimulus/change.hpp"

namespace ecgtester {

struct TimedChange {
    std::uint64_t index = 0;
    Change change;
};

struct Timeline {
    std::uint32_t rate = 0;
    Settings initial{};
    std::deque<TimedChange> changes{};  ///< By index.

    /// Puts it after any others at its index, and returns its place.
    std::deque<TimedChange>::iterator insert(TimedChange change) {
        return changes.insert(std::ranges::upper_bound(changes, change.index, {}, &TimedChange::index),
                              std::move(change));
    }
};

}  // namespace ecgtester
