// The signals with which the tester finds out about a device. Each is a function of seconds, with a peak of 1.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>

#include "instrument/stimulus/waveform.hpp"

namespace ecgtester {

/// Three pulses like narrow R waves, spaced so that they fit a response in one place only.
namespace pulse_probe {
constexpr double seconds = 0.8;
constexpr double width = 0.03;
inline constexpr std::array starts{0.1, 0.371, 0.754};
[[nodiscard]] double at(double time);
}  // namespace pulse_probe

/// A sine that rises from 0.2 Hz to 3 kHz. It lingers around mains, where notches ring and where the slowest
/// sample-and-hold outputs have half their rate. The quick loop holds it, so it never changes.
namespace sweep_probe {
constexpr double seconds = 11.5;
/// It fades out where `rate` could not carry it.
[[nodiscard]] double at(double time, double rate);
/// The highest frequency that has its full level.
[[nodiscard]] double top_hertz(double rate);
/// When it passes a frequency.
[[nodiscard]] double time_of(double hertz);
struct Moment {
    double cycles = 0;
    double hertz = 0;
};
[[nodiscard]] Moment moment_at(double time);
}  // namespace sweep_probe

/// A chirp that leaves no tail behind a high-pass, by which a recording's own clock can be read.
namespace marker_probe {
constexpr double seconds = 0.4;
constexpr double first_hertz = 6;
constexpr double last_hertz = 30;
[[nodiscard]] double at(double time);
/// Its phase.
[[nodiscard]] double cycles(double time);
}  // namespace marker_probe

[[nodiscard]] WaveformPtr sampled_waveform(std::string name, std::uint32_t rate, double seconds,
                                           const std::function<double(double)>& volts);

}  // namespace ecgtester
