// What a pacemaker's pulses, up to a thousand times an ECG's size, do to a device.
#pragma once

#include "instrument/measure/subject.hpp"

namespace ecgtester {

/// They come 100 times a minute.
struct PacingTest {
    double volts = 0;
    double seconds = 0;
};

/// Throws BeyondTheBoard unless the board can play it with either sign.
void require_reach(const Bench& bench, const PacingTest& pulse);

/// How high it shows, in volts at the input.
[[nodiscard]] Reading measure_pacer_height(Subject& subject, const PacingTest& pulse);

/// Of a 40 Hz sine of 1 mV peak to peak, from 50 ms after each pulse.
struct PacerDistortion {
    Reading kept;   ///< The share of its amplitude.
    Reading shift;  ///< The most that its baseline moves within 10 s, in volts at the input.
};

[[nodiscard]] PacerDistortion measure_pacer_distortion(Subject& subject, const PacingTest& pulse);

constexpr double pacer_height_seconds = 7.8;
constexpr double pacer_distortion_seconds = 14.4;

}  // namespace ecgtester
