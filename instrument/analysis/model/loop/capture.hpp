// A digital device's recording of the loop, timed and explained.
#pragma once

#include <memory>

#include "instrument/analysis/model/damage.hpp"
#include "instrument/analysis/model/loop/explanation.hpp"
#include "instrument/analysis/timing/loop/track.hpp"

namespace ecgtester::quick_loop {

struct LoopCapture {
    std::vector<float> values;  ///< Each in its place: lost ones are put back as NaN, and repeated ones are taken out.
    double nominal_rate = 0;
    std::string unit{};
    double resolution = 0;
    Track track{};
    /// Of the few loops that are best for the readings.
    std::shared_ptr<const Explanation> explanation{};
    std::function<double(double time)> recorded_at{};
    Damage damage{};
    double share = 1;
};

/// What is known of a recording besides its samples.
struct CaptureSource {
    std::string unit;
    bool may_have_tracer = true;
    double scale = 1;  ///< The share of its usual level at which the loop was played.
    double start = 0;  ///< The seconds of the recording that came before these samples.
    double share = 1;  ///< Of what was played, that reaches this lead.
};

/// Throws what follow() does.
[[nodiscard]] LoopCapture examine_capture(const Samples& samples, const CaptureSource& source);
/// The same with a track that is known already, from another channel of the same device.
[[nodiscard]] LoopCapture examine_capture(const Samples& samples, const CaptureSource& source, Track known);
/// As LoopCapture::values has them.
[[nodiscard]] std::vector<float> placed_by(const Track& track, const Samples& samples);

}  // namespace ecgtester::quick_loop
