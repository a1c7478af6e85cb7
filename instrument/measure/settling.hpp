// How long the output takes to come back after a disturbance.
#pragma once

#include "instrument/analysis/model/recovery.hpp"
#include "instrument/measure/subject.hpp"

namespace ecgtester {

struct Disturbance {
    enum class Kind {
        positive_lead,  ///< Open for 2 s.
        negative_lead,
        step,      ///< A differential offset of `volts`, which stays.
        overload,  ///< A second of differential mains with a peak of `volts`.
    };

    Kind kind = Kind::step;
    double volts = 1e-3;
    double band = recovery_band_volts;
};

/// Throws BeyondTheBoard if the disturbance is too large for it.
void require_reach(const Bench& bench, const Disturbance& disturbance);

/// Seconds until the output stays within the band, referred to the input, of where it was.
[[nodiscard]] Reading measure_recovery(Subject& subject, const Disturbance& disturbance);

}  // namespace ecgtester
