// The true times of a timeline's synthesised beats, a stretch at a time.
#pragma once

#include <cstdint>
#include <deque>
#include <utility>
#include <vector>

#include "instrument/stimulus/segment.hpp"
#include "instrument/stimulus/timeline.hpp"

namespace ecgtester {

class BeatList {
public:
    explicit BeatList(const Timeline& timeline)
        : changes_(timeline.changes), segment_(timeline.initial, timeline.rate) {}

    [[nodiscard]] std::uint64_t reached() const { return reached_; }

    /// Those that peak from sample reached() until `end`, which it then has reached.
    [[nodiscard]] std::vector<BeatTime> until(std::uint64_t end) {
        std::vector<BeatTime> beats;
        for (; !changes_.empty() && changes_.front().index < end; changes_.pop_front()) {
            const auto& [index, change] = changes_.front();
            segment_.list_beats(std::exchange(reached_, index), index, beats);
            segment_.advance(index, change);
        }
        segment_.list_beats(std::exchange(reached_, end), end, beats);
        return beats;
    }

private:
    std::deque<TimedChange> changes_;  ///< Those still to come.
    Segment segment_;
    std::uint64_t reached_ = 0;
};

}  // namespace ecgtester
