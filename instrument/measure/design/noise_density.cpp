#include "instrument/measure/design/noise_density.hpp"

#include <algorithm>
#include <numbers>

#include "instrument/analysis/result.hpp"
#include "instrument/circuit/hertz_text.hpp"

namespace ecgtester {
namespace {

/// Whether this point is a peak that the steps may not resolve. A sweep's end is judged by its one neighbour.
bool is_narrow_peak(const std::vector<circuit::Point>& density, std::size_t i) {
    // A resonance that stands out less has a half-width of over 1.3 steps, and the trapezoidal rule then gives its
    // power within 0.1 %. With 20 steps in a decade, that is a Q below 3.3.
    constexpr double most_prominence = std::numbers::sqrt2;
    const double here = std::abs(density[i].value);
    const double below = std::abs(density[i > 0 ? i - 1 : i + 1].value);
    const double above = std::abs(density[i + 1 < density.size() ? i + 1 : i - 1].value);
    return here >= std::max(below, above) && here * here > most_prominence * below * above;
}

}  // namespace

std::vector<circuit::Point> resolved_noise_density(circuit::Analyser& analyser, const circuit::Hookup& hookup,
                                                   circuit::Sweep sweep) {
    constexpr int refinement = 4;
    constexpr std::size_t steps_each_side = 3;       // Further out, the old steps follow the peak's skirts well enough.
    constexpr int most_points_a_decade = 2'000'000;  // For a Q of 200 000.
    constexpr double beyond_rounding = 1 + 1e-9;
    std::vector<circuit::Point> coarse = analyser.noise(hookup, sweep);
    // ngspice ends a sweep within a tolerance, which may be many fine steps.
    std::erase_if(coarse, [&](const circuit::Point& point) { return point.hertz > beyond_rounding * sweep.to; });
    std::vector<circuit::Point> all = coarse;
    for (std::size_t i = 0; coarse.size() > 1 && i < coarse.size(); ++i) {
        if (!is_narrow_peak(coarse, i)) continue;
        const circuit::Sweep around{coarse[i - std::min(i, steps_each_side)].hertz,
                                    coarse[std::min(i + steps_each_side, coarse.size() - 1)].hertz,
                                    refinement * sweep.points_a_decade};
        if (around.points_a_decade > most_points_a_decade)
            throw Unmeasurable("the noise has a peak at {} that is too narrow to be integrated; damp that resonance",
                               circuit::hertz_text(coarse[i].hertz));
        std::ranges::copy(resolved_noise_density(analyser, hookup, around), std::back_inserter(all));
    }
    std::ranges::sort(all, {}, &circuit::Point::hertz);
    return all;
}

}  // namespace ecgtester
