// A frequency that moves from a start to a stop, again and again, without a jump in phase.
#pragma once

#include <cmath>

#include "instrument/stimulus/settings.hpp"

namespace ecgtester {

struct SweepPoint {
    double cycles = 0;
    double hertz = 0;
};

/// `elapsed` seconds after the first sweep began. The cycles are the frequency's integral, in closed form.
[[nodiscard]] inline SweepPoint sweep_at(const Sweep& sweep, double elapsed) {
    const auto within = [&](double t) -> SweepPoint {
        if (sweep.spacing == Spacing::linear || sweep.start == sweep.stop) {
            const double hertz = std::lerp(sweep.start, sweep.stop, t / sweep.seconds);
            return {t * (sweep.start + hertz) / 2, hertz};
        }
        const double growth = std::log(sweep.stop / sweep.start) / sweep.seconds;
        return {sweep.start * std::expm1(growth * t) / growth, sweep.start * std::exp(growth * t)};
    };
    const double sweeps = std::floor(elapsed / sweep.seconds);
    const SweepPoint point = within(elapsed - sweeps * sweep.seconds);
    return {point.cycles + sweeps * within(sweep.seconds).cycles, point.hertz};
}

}  // namespace ecgtester
