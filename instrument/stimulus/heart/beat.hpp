// One heartbeat: when it comes, and what it looks like.
#pragma once

#include <cstdint>

#include "instrument/stimulus/heart/lead_view.hpp"
#include "instrument/stimulus/settings.hpp"

namespace ecgtester {

/// Either wave may be absent. Times are in seconds.
struct Beat {
    enum class PWave : std::uint8_t { none, sinus, ectopic };
    enum class Qrs : std::uint8_t { none, normal, ventricular, escape, left_block, right_block, paced };

    /// Where the P wave starts, or would. A beat that arises in the ventricles starts with its QRS.
    double onset = 0;
    PWave p_wave = PWave::sinus;
    Qrs qrs = Qrs::normal;
    double pr = 0.160;   ///< At a rate that leaves room for it.
    double size = 1;     ///< Of the QRS and T.
    double period = 0;   ///< The rhythm's basic interval, which the waves are shortened to fit.
    double to_next = 0;  ///< From this QRS to the next, by which the T wave must be over.

    /// Whether a ventricular pacer fires at its QRS, or where that would be. An ectopic beat comes before it can.
    [[nodiscard]] bool is_due() const { return qrs == Qrs::none ? p_wave == PWave::none : qrs != Qrs::ventricular; }
};

/// A beat with its intervals worked out for the present settings.
class BeatShape {
public:
    BeatShape(const Beat& beat, const Ecg& ecg);

    [[nodiscard]] double volts(double time, double r_height, const LeadView& view) const;
    [[nodiscard]] double qrs_onset() const { return qrs_onset_; }
    /// The time of the QRS's main peak.
    [[nodiscard]] double peak() const;
    [[nodiscard]] double end() const { return t_end_; }

private:
    [[nodiscard]] double p_wave(double time) const;
    [[nodiscard]] double standard_volts(double time, double r_height) const;

    const Beat& beat_;
    const Ecg& ecg_;
    double p_width_;
    double qrs_onset_;
    double qrs_end_;
    double t_end_;
};

}  // namespace ecgtester
