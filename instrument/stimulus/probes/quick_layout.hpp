// The loop that the quick suite plays. A device's own recording of it must be gradable by any later release, so version
// 1 never changes. docs/suites.md lists its parts.
#pragma once

#include <array>
#include <cmath>

#include "instrument/dsp/span.hpp"

namespace ecgtester::quick_loop {

constexpr int version = 1;
constexpr double seconds = 27.8;

/// Of a time that goes on from one loop to the next: the number of its loop, and the seconds since that began.
[[nodiscard]] inline double loop_of(double time) { return std::floor(time / seconds); }
[[nodiscard]] inline double within_loop(double time) { return time - seconds * loop_of(time); }

/// A stretch with steady sines.
struct Section {
    Span span;
    double differential = 0;  ///< Volts peak, at `differential_hertz`.
    double differential_hertz = 0;
    double common_mode_hertz = 0;  ///< Zero for none.
    std::array<double, 2> ohms{};
};

constexpr double level = 0.6e-3;
/// Beside the common mode, a small differential sine shows that the device is neither clipping nor on a rail.
constexpr double pilot = 0.15e-3;
constexpr double pilot_hertz = 21;

/// Their spacings all differ, so they tell a recording's place in the loop as well as its clock.
inline constexpr std::array markers{0.0, 6.5, 19.0, 21.9};
constexpr Span silence{0.9, 6.5};
constexpr Span sweep{7, 19};
constexpr Section direct{{19.4, 21.4}, level, 10};
/// Shows how far the output can go. What stays well inside that has not clipped.
constexpr Section loud{{21.4, 21.9}, 1.5e-3, 10};
inline constexpr std::array mains{Section{{22.3, 23}, pilot, pilot_hertz, 50},
                                  Section{{23, 23.7}, pilot, pilot_hertz, 60}};
constexpr Section balanced{{23.7, 24.6}, pilot, pilot_hertz, 10};
/// The electrodes change last, since the DC through them may put a device on a rail for a while.
constexpr Section behind_electrodes{{24.6, 25.6}, level, 10, 0, {62.5e3, 62.5e3}};
constexpr Section small_bridge{{25.6, 26.5}, pilot, pilot_hertz, 10, {4e3, 0}};
constexpr Section large_bridge{{26.5, seconds}, pilot, pilot_hertz, 10, {12e3, 0}};
inline constexpr std::array sections{direct,       loud,        mains[0], mains[1], balanced, behind_electrodes,
                                     small_bridge, large_bridge};

/// The differential signal at a time within the loop, as a board plays it at `rate`.
[[nodiscard]] double volts_at(double time, double rate);

}  // namespace ecgtester::quick_loop
