// Finds the places in a stretch of ECG that might be a QRS complex, and describes each.
#pragma once

#include <vector>

namespace ecgtester {

/// Two waves are of a size if each has this share of the other's energy.
constexpr double like_share = 0.5;

struct QrsCandidate {
    double time = 0;       ///< Seconds into the stretch, at the largest deflection.
    double strength = 0;   ///< Its energy in the QRS band, over the threshold that suits its surroundings.
    double slope = 0;      ///< Its steepest, in volts a second: a T wave's is low.
    double centre = 0;     ///< Seconds into the stretch, at the peak of its energy.
    double energy = 0;     ///< Volts rms in the QRS band.
    double bluntness = 0;  ///< Its energy below that band, over `energy`.
    bool rises_from_quiet = false;

    [[nodiscard]] bool is_wide() const { return bluntness > 1; }
};

/// Nothing here depends on the polarity or the gain. Whatever has less than `least_energy` is ignored.
[[nodiscard]] std::vector<QrsCandidate> find_candidates(const std::vector<double>& volts, double rate,
                                                        double least_energy);

/// The `energy` of a wave on its own, which starts and ends at zero.
[[nodiscard]] double peak_qrs_energy(std::vector<double> wave, double rate);

}  // namespace ecgtester
