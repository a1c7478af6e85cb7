// The synthesised ECG and its pacemaker: a rhythm's beats laid out in time. Times are seconds from the stream's start.
#pragma once

#include <cstdint>
#include <vector>

#include "instrument/stimulus/heart/rhythm.hpp"

namespace ecgtester {

struct BeatTime {
    double seconds = 0;  ///< Of the QRS's main peak.
    char label = 'N';    ///< As in MIT-BIH annotations.
};

/// Its results depend only on their arguments and on the calls to retime(). Those must not look back before the latest.
class Heart {
public:
    explicit Heart(const Settings& settings) : pattern_(settings), earlier_{pattern_} {}

    /// The beat under way is finished as it began. A new rate carries on in the same pattern; a new rhythm starts over.
    void retime(double now, const Settings& settings);

    [[nodiscard]] double volts(double time, const Settings& settings, const LeadView& view) const;
    [[nodiscard]] double pacer_volts(std::uint64_t index, std::uint32_t rate, const Settings& settings) const;
    /// Appends the beats whose peak is at or after `from`, and before `to`.
    void list_beats(double from, double to, const Ecg& ecg, std::vector<BeatTime>& out) const;

private:
    [[nodiscard]] std::int64_t cycle_at(double time) const;
    /// Appends those that this timing plays, with their true onsets.
    void add_cycle(std::int64_t number, std::vector<Beat>& beats) const;
    /// Every beat that may be under way at `time`, and the next. Valid until the next call.
    [[nodiscard]] const std::vector<Beat>& beats_around(double time) const;

    RhythmPattern pattern_;
    double origin_ = 0;       ///< Where cycle 0 starts, or would have.
    double first_onset_ = 0;  ///< The pattern's beats before this belong to an earlier timing.
    std::vector<Beat> carried_;

    /// The timing before the latest change, whose flutter or fibrillation waves fade out so as not to end in a step.
    struct {
        RhythmPattern pattern;
        double origin = 0;
        double until = 0;
    } earlier_;

    mutable std::int64_t cached_cycle_ = 0;
    mutable std::vector<Beat> cached_;
};

}  // namespace ecgtester
