// Faint tones that the repeating quick loop adds wherever a device may show nothing else. A recording can start or end
// there, and would otherwise look the same after a loss as without one.
#pragma once

#include <algorithm>

#include "instrument/stimulus/probes/quick_layout.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester::quick_loop::tracer {

/// No shift of up to 3 s brings them all back in step.
inline constexpr std::array hertz{11.67, 17.17, 21.77, 26.7};
constexpr double fade = 0.15;

/// They keep clear of the markers' surroundings.
struct Part {
    Span span;
    double volts = 0;  ///< The peak of each tone.

    /// Without the fades, and a device's answer to them.
    [[nodiscard]] constexpr Span steady() const { return {span.from + fade + 0.1, span.to - fade - 0.05}; }
};

constexpr Part in_silence{{1, 5.95}, 25e-6};
constexpr Part on_slow_sweep{{7.5, 10.8}, 25e-6};
/// Louder, to be heard among the sweep's aliases.
constexpr Part on_fast_sweep{{13.3, 18.35}, 75e-6};
inline constexpr std::array parts{in_silence, on_slow_sweep, on_fast_sweep};

// These take the seconds from the start of a loop.

[[nodiscard]] inline double envelope(double time) {
    for (const auto& [span, volts] : parts) {
        if (const double inside = std::min(time - span.from, span.to - time); inside > 0)
            return volts * hump(std::min(inside / fade, 1.0) / 2);
    }
    return 0;
}

[[nodiscard]] inline double at(double time) {
    double sum = 0;
    for (const double each : hertz) sum += sine(each * time - std::floor(each * time));
    return envelope(time) * sum;
}

}  // namespace ecgtester::quick_loop::tracer
