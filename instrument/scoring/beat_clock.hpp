// Finds a device's clock from nothing but the times of its beats, of which some are missed and some are false.
#pragma once

#include <optional>
#include <span>

namespace ecgtester {

/// The device's seconds are `offset` + `ratio` times the reference's.
struct BeatClock {
    double offset = 0;
    double ratio = 1;

    [[nodiscard]] double to_reference(double device_seconds) const { return (device_seconds - offset) / ratio; }
};

struct BeatClockFit {
    enum class Certainty {
        sure,
        by_overlap,  ///< The rhythm repeats, and the rival differs only in overlapping less.
        ambiguous,
    };

    BeatClock clock;
    Certainty certainty = Certainty::sure;
    double rival_seconds = 0;  ///< Unless it is sure: how far away another fit lies.
};

constexpr double most_clock_error = 0.03;

/// Both lists rise. Nothing if no offset makes them agree better than chance would.
[[nodiscard]] std::optional<BeatClockFit> fit_beat_clock(std::span<const double> reference,
                                                         std::span<const double> device, bool same_rate);

}  // namespace ecgtester
