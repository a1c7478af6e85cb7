// Plays a signal under one wiring, and finds what each of a device's channels shows of it.
#pragma once

#include "instrument/measure/bench.hpp"
#include "instrument/measure/leads/channel_loops.hpp"
#include "instrument/measure/quick/recording.hpp"

namespace ecgtester::leads {

/// The quick loop in all of a digital device's channels.
struct RecordedLoops {
    ChannelLoops loops;
    Timeline timeline;  ///< As LoopRecording needs it.
    Calibration calibration;

    /// Throws Defective if the channel does not show the loop.
    [[nodiscard]] quick_loop::LoopRecording recording(std::size_t channel) const;
    /// Throws Unmeasurable if the reference channel's polarity cannot be told.
    [[nodiscard]] Survey survey(const WiringPtr& wiring) const;
};

// These leave the bench on some path of that wiring. They throw Defective if no channel shows the signal.

/// Plays the loop once, for a digital device.
[[nodiscard]] RecordedLoops record_loops(Bench& bench, const std::vector<Channel>& channels, const WiringPtr& wiring,
                                         Depth depth);
/// Plays two sines for each output of an analog device.
[[nodiscard]] Survey survey_by_sines(Bench& bench, const std::vector<Channel>& channels, const WiringPtr& wiring);
/// Plays nothing, and asks the analyses of a simulated netlist.
[[nodiscard]] Survey survey_by_analysis(Bench& bench, const std::vector<Channel>& channels, const WiringPtr& wiring);

}  // namespace ecgtester::leads
