// Set-ups that play the quick loop.
#pragma once

#include "instrument/measure/bench.hpp"
#include "instrument/stimulus/probes/quick_layout.hpp"

namespace ecgtester::quick_loop {

/// The loop for `length` seconds. Every voltage is multiplied by `scale`.
[[nodiscard]] Setup setup_for(const Bench& bench, double scale, double length);

/// The loop over and over for `length` seconds, with the tracer, for a device that records by itself. Every loop has
/// the same samples.
[[nodiscard]] Setup repeating_setup(const Bench& bench, double length);
[[nodiscard]] std::uint32_t repeating_rate_on(const Bench& bench);
[[nodiscard]] bool repeats_the_loop(const RunRecord& run);
/// What a recording of that is held against, once the tracer is out of it. `rate` is the one at which it played, if
/// known.
[[nodiscard]] Timeline graded_timeline(const Bench& bench, std::optional<std::uint32_t> rate);

}  // namespace ecgtester::quick_loop
