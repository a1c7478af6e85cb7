// Turns a timeline into the board's codes. The same timeline and index always give the same codes, whatever was
// rendered before, so this serves the board, its retransmissions and FETCh:STIMulus? alike.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "instrument/stimulus/segment.hpp"
#include "instrument/stimulus/timeline.hpp"

namespace ecgtester {

class Renderer {
public:
    Renderer(Timeline timeline, Calibration calibration);

    /// Returns the index of the first sample that a DAC's range cut short, if any was.
    std::optional<std::uint64_t> render(std::uint64_t first, std::span<wire::Outputs> outputs);

    /// For a board with a source for each electrode.
    void render_heart(std::uint64_t first, std::span<leads::HeartSample> samples);

    void insert(TimedChange change);
    /// Takes back the latest insert(), which was at `index`.
    void retract(std::uint64_t index);
    /// Nothing below `index` will be rendered or changed again. Keeps an endless stream's timeline from growing.
    void forget_before(std::uint64_t index);

private:
    void rewind();
    /// Returns where the segment that holds `index` ends.
    std::uint64_t seek(std::uint64_t index);

    Timeline timeline_;  ///< Its changes are those that `oldest_` has not had.
    Calibration calibration_;
    LoopReader loops_;
    Segment oldest_;
    Segment current_;
    std::size_t applied_ = 0;  ///< How many changes `current_` is ahead of `oldest_`.
};

/// A flat baseline, with the electrodes as they are at phase zero.
[[nodiscard]] wire::Outputs resting_outputs(const Settings& settings, const Calibration& calibration,
                                            double baseline = 0);

}  // namespace ecgtester
