// The loop as a periodic signal, to be filtered and read at any time.
#pragma once

#include "instrument/dsp/periodic.hpp"
#include "instrument/stimulus/probes/quick_layout.hpp"
#include "instrument/stimulus/probes/tracer.hpp"

namespace ecgtester::quick_loop {

/// That is 1179 a second, so cubic interpolation is within 0.3 % up to 110 Hz.
constexpr std::size_t signal_samples = 1 << 15;

[[nodiscard]] inline Periodic loop_signal(const std::function<double(double time)>& value) {
    return Periodic::sampled(seconds, signal_samples, value);
}

[[nodiscard]] inline Periodic differential_signal(bool has_tracer) {
    return loop_signal(
        [=](double time) { return volts_at(time, signal_samples / seconds) + (has_tracer ? tracer::at(time) : 0); });
}

}  // namespace ecgtester::quick_loop
