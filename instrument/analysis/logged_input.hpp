// The samples that a logged run took from a digital device, as a response.
#pragma once

#include "instrument/analysis/device_response.hpp"

namespace ecgtester {

/// The share by which a device's clock may be off its nominal rate, with room to spare.
constexpr double widest_clock_error = 0.03;
/// The most seconds from a signal at a device's input until the samples that show it have arrived.
constexpr double longest_arrival = 3;

[[nodiscard]] DeviceSamples logged_samples(const RunFolder& run, const InputSummary& input, std::size_t channel);

/// By their arrival, which is late by an unknown time, and at `rate`.
[[nodiscard]] DeviceClock clock_by_arrival(const InputSummary& input, double rate);

/// What to check if the stimulus does not show in them, beginning with "; ". Empty if they came at their nominal rate.
[[nodiscard]] std::string rate_hint(const InputSummary& input);

}  // namespace ecgtester
