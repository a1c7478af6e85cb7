// Finds a marker, which is a short chirp, among a device's samples by a matched filter.
#pragma once

#include <vector>

#include "instrument/analysis/timing/band.hpp"
#include "instrument/dsp/phasor.hpp"

namespace ecgtester::marker_search {

/// It goes from 6 to 30 Hz, or back. Both functions take the seconds from its start.
struct Chirp {
    double seconds = 0;
    double (*envelope)(double) = nullptr;
    double (*cycles)(double) = nullptr;
};

/// Something that looks like the chirp. A place is that of the chirp's middle.
struct Sighting {
    double place = 0;
    double likeness = 0;  ///< The normalised correlation, up to 1.
    Phasor peak;          ///< Its angle is the device's own, and so the same for every true marker.
};

class ChirpSearch {
public:
    static constexpr double radians_a_second = two_pi * 18;

    ChirpSearch(const Band& band, Chirp chirp) : band_(band), chirp_(chirp) {}

    /// In order, those that are at least this alike and have no sample missing.
    [[nodiscard]] std::vector<Sighting> sightings(double least_likeness) const;
    /// With a `lean`, in reciprocal seconds, one half of the chirp counts for more than the other.
    [[nodiscard]] Phasor peak_at(double place, double lean = 0) const;
    /// The envelope finds the cycle, and the phase is five times as sharp. `usual` has a true marker's angle.
    [[nodiscard]] double place_by_phase(double place, Phasor usual) const;
    /// One sigma of that place, in seconds, for the rms noise in the band as a share of the chirp's peak.
    [[nodiscard]] double jitter(double noise_share) const;

private:
    [[nodiscard]] Phasor shape(double from_middle) const;
    [[nodiscard]] std::vector<float> likenesses() const;

    const Band& band_;
    Chirp chirp_;
};

}  // namespace ecgtester::marker_search
