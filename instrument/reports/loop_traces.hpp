// Draws a digital device's samples over the quick loop.
#pragma once

#include "instrument/measure/quick.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester {

/// The whole loop, and one second of it. None for an analog output.
[[nodiscard]] std::vector<Trace> loop_traces(const QuickLook& look);

}  // namespace ecgtester
