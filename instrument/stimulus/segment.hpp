// A stretch of the timeline: its settings, and the phases that it inherits from the stretches before it.
#pragma once

#include <array>
#include <cstdint>

#include "instrument/board/calibration.hpp"
#include "instrument/stimulus/change.hpp"
#include "instrument/stimulus/heart/heart.hpp"
#include "instrument/stimulus/loop.hpp"
#include "instrument/stimulus/shapes.hpp"
#include "transport/wire/messages.hpp"

namespace ecgtester {

/// Its values are pure functions of the sample index, from start() on.
class Segment {
public:
    /// The first of a timeline: every phase is zero at index zero.
    Segment(Settings settings, std::uint32_t rate);

    /// Becomes the segment that follows this one at `index`.
    void advance(std::uint64_t index, const Change& change);

    [[nodiscard]] std::uint64_t start() const { return start_; }
    [[nodiscard]] double common_mode(std::uint64_t index) const;
    /// Whether that comes from the source behind a capacitor.
    [[nodiscard]] bool capacitive(const Calibration& calibration) const;
    [[nodiscard]] double differential(std::uint64_t index, LoopReader& loops) const;
    /// What a board with a source for each electrode adds, so that the electrodes get all twelve leads of the heart.
    [[nodiscard]] leads::HeartSample whole_heart(std::uint64_t index, LoopReader& loops) const;
    /// `updated` is the sample at which the resistors and capacitors were last due an update.
    [[nodiscard]] wire::Electrodes electrodes(std::uint64_t updated, const Calibration& calibration) const;
    /// Appends the synthesised beats that peak from `first`, which is not before start(), until `end`.
    void list_beats(std::uint64_t first, std::uint64_t end, std::vector<BeatTime>& out) const;

private:
    /// A lead of the 12-lead heart or recording, or else the default shape.
    struct Aspect {
        LeadView view{};
        leads::IndependentLeads shares{};  ///< The lead as a sum of those.
    };

    void choose_aspects();
    [[nodiscard]] double function(std::uint64_t index, const Aspect& aspect, LoopReader& loops) const;
    [[nodiscard]] double seconds(std::uint64_t index) const { return static_cast<double>(index) / rate_; }

    Settings settings_;
    std::uint32_t rate_;
    std::uint64_t start_ = 0;
    std::uint64_t origin_ = 0;  ///< The latest restart. All that follows counts its samples from there.
    std::uint64_t file_start_ = 0;
    std::uint64_t sweep_start_ = 0;
    Heart heart_;
    Aspect played_;
    std::vector<Aspect> independent_;  ///< Only while all the leads play.
    Oscillator function_;
    Oscillator common_mode_;
    Oscillator differential_;
    std::array<Oscillator, 2> resistors_;
    std::array<Oscillator, 2> capacitors_;
};

}  // namespace ecgtester
