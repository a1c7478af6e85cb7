// Finds a peak between samples by parabolic interpolation.
#pragma once

#include <algorithm>

namespace ecgtester {

/// How far beside the middle one of three values the top of their parabola lies, in steps from -1 to 1.
[[nodiscard]] inline double vertex_of(double before, double middle, double after) {
    const double curvature = 2 * middle - before - after;
    return curvature > 0 ? std::clamp((after - before) / (2 * curvature), -1.0, 1.0) : 0;
}

}  // namespace ecgtester
