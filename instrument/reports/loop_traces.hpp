// Draws what a device made of the quick loop.
#pragma once

#include "instrument/measure/quick/look.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester {

/// The whole recording with its findings marked, if any has a place. For a digital device, also its samples over one
/// loop and over one second of that.
[[nodiscard]] std::vector<Trace> loop_traces(const QuickLook& look);

/// Only the first of those, if the recording has findings with a place.
[[nodiscard]] std::vector<Trace> finding_traces(const QuickLook& look);

/// A strip of the slow sweep in one channel, in its own unit, over its share of the stimulus. `placed` has its samples
/// in the places that `timed` has its own.
[[nodiscard]] Trace lead_trace(const std::string& label, const quick_loop::LoopCapture& timed,
                               std::span<const float> placed, double share);
/// Of such strips, referred to the input by one gain.
[[nodiscard]] LeadSheet loop_sheet(std::vector<Trace> traces, double gain, const std::string& wiring);

}  // namespace ecgtester
