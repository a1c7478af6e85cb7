// Finds the places in a stretch of ECG that might be a QRS complex, and describes each.
#pragma once

#include <vector>

namespace ecgtester {

struct QrsCandidate {
    double time = 0;      ///< Seconds into the stretch, at the largest deflection.
    double strength = 0;  ///< Its energy in the QRS band, over the threshold that suits its surroundings.
    double slope = 0;     ///< Its steepest, in volts a second: a T wave's is low.
};

/// Nothing here depends on the polarity or the gain. `resolution` is the ADC's step.
[[nodiscard]] std::vector<QrsCandidate> find_candidates(const std::vector<double>& volts, double rate,
                                                        double resolution);

}  // namespace ecgtester
