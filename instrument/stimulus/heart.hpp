// The synthesised ECG.
#pragma once

#include "instrument/stimulus/settings.hpp"

namespace ecgtester {

/// Normal sinus beats. Times are seconds since the start of the stream, where the first P wave begins.
class Heart {
public:
    explicit Heart(const Ecg& ecg) : period_(60 / ecg.beats_per_minute) {}

    /// The beat under way keeps its timing, and the next comes at the new rate.
    void retime(double now, const Ecg& ecg);
    [[nodiscard]] double volts(double time, const Ecg& ecg, double r_height) const;

private:
    struct Beat {
        double onset = 0;
        double period = 0;
    };

    [[nodiscard]] Beat beat_at(double time) const;

    Beat carried_;  ///< The one before `first_onset_`.
    double first_onset_ = 0;
    double period_;
};

}  // namespace ecgtester
