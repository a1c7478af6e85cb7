// Compares one channel's recording of the quick loop with the model that was fitted to another channel's.
//
// The channel is regressed on that model and on its first two derivatives. The three factors are a Taylor series of the
// ratio of the two frequency responses, and so give the gain, the delay and the crosstalk from all of the loop at once.
#pragma once

#include "instrument/analysis/leads/pickup.hpp"
#include "instrument/analysis/model/loop/capture.hpp"

namespace ecgtester::leads {

/// `placed` has the channel's samples in the places that `clock` times, and `span` is the part of the loop's time to
/// compare. The result takes the reference channel to be upright.
[[nodiscard]] Pickup loop_pickup(const quick_loop::LoopCapture& reference, std::span<const float> placed,
                                 const DeviceClock& clock, Span span);

/// Follows a channel's delay from one of the loop's markers to the next. They are all the same chirp, so a difference
/// between the channels' filters delays them all alike.
class SlipWatch {
public:
    /// As for loop_pickup. The first of the samples was taken at `start` seconds of the recording, and `delay` is
    /// roughly the channel's.
    void add(const quick_loop::LoopCapture& reference, std::span<const float> placed, const DeviceClock& clock,
             Span span, double start, double delay);
    [[nodiscard]] std::optional<Pickup::Slip> slip() const;

private:
    struct Timing {
        double when = 0;
        Reading delay;
    };

    std::vector<Timing> timings_;
    double sample_seconds_ = 0;
};

}  // namespace ecgtester::leads
