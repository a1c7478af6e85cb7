#include "instrument/stimulus/heart.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/stimulus/shapes.hpp"

namespace ecgtester {
namespace {

/// Seconds from the start of the P wave.
struct Intervals {
    double qrs_onset;
    double qrs_end;
    double t_end;
};

Intervals fit_intervals(const Ecg& ecg, double period) {
    constexpr double pr = 0.160;
    const double qrs = std::min(ecg.qrs_seconds, period / 2);
    const double st_and_t = std::max(ecg.qt_seconds - qrs, 0.05);
    const double shrink = std::min(1.0, (0.95 * period - qrs) / (pr + st_and_t));
    return {pr * shrink, pr * shrink + qrs, (pr + st_and_t) * shrink + qrs};
}

}  // namespace

void Heart::retime(double now, const Ecg& ecg) {
    const double period = 60 / ecg.beats_per_minute;
    if (period == period_) return;
    carried_ = beat_at(now);
    if (carried_.onset == now) {
        first_onset_ = now;
    } else {
        first_onset_ =
            std::max({now, carried_.onset + period, carried_.onset + fit_intervals(ecg, carried_.period).t_end});
    }
    period_ = period;
}

double Heart::volts(double time, const Ecg& ecg, double r_height) const {
    const Beat beat = beat_at(time);
    const double t = time - beat.onset;
    const auto [qrs_onset, qrs_end, t_end] = fit_intervals(ecg, beat.period);
    const double qrs = (t - qrs_onset) / (qrs_end - qrs_onset);
    const double st = (t - qrs_end) / (t_end - qrs_end);
    const double depolarisation = 0.12 * hump(t / (0.6 * qrs_onset)) - 0.08 * hump(qrs / 0.3) +
                                  hump((qrs - 0.2) / 0.6) - 0.2 * hump((qrs - 0.65) / 0.35);
    const double plateau = qrs < 1 ? hump((qrs - 0.7) / 0.6) : st < 0.7 ? 1 : hump((st - 0.4) / 0.6);
    return r_height * depolarisation + ecg.st_volts * plateau + ecg.t_wave_volts * hump((st - 0.3) / 0.7);
}

Heart::Beat Heart::beat_at(double time) const {
    if (time < first_onset_) return carried_;
    return {first_onset_ + std::floor((time - first_onset_) / period_) * period_, period_};
}

}  // namespace ecgtester
