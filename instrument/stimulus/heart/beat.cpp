#include "instrument/stimulus/heart/beat.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/stimulus/shapes.hpp"

namespace ecgtester {
namespace {

using Qrs = Beat::Qrs;

constexpr double usual_pr = Beat{}.pr;

/// A hump between two positions, whose top is at a third.
double wave(double position, double from, double top, double to) {
    return hump(position < top ? (position - from) / (top - from) / 2 : 0.5 + (position - top) / (to - top) / 2);
}

double peak_position(Qrs qrs) {
    switch (qrs) {
        case Qrs::ventricular: return 0.42;
        case Qrs::left_block: return 0.68;
        case Qrs::right_block: return 0.70;
        default: return 0.5;
    }
}

/// `x` runs from 0 to 1 over the complex.
double qrs_wave(Qrs qrs, double x, const LeadView& view) {
    const double top = peak_position(qrs);
    const auto [early, middle, late] = view.right_block;
    switch (qrs) {
        case Qrs::none: break;
        case Qrs::normal:
            return view.q * wave(x, 0, 0.15, 0.3) + view.r * wave(x, 0.2, top, 0.8) + view.s * wave(x, 0.65, 0.825, 1);
        case Qrs::ventricular: return 1.2 * view.ventricular * wave(x, 0, top, 1);
        case Qrs::escape: return view.ventricular * wave(x, 0, top, 1);
        case Qrs::paced: return view.paced * wave(x, 0, top, 1);
        // By default as in V6: no Q, and a broad R with a notch.
        case Qrs::left_block: return view.left_block * (0.85 * wave(x, 0, 0.3, top) + wave(x, 0.38, top, 1));
        // By default as in V1: rSR'.
        case Qrs::right_block:
            return early * wave(x, 0, 0.14, 0.28) + middle * wave(x, 0.2, 0.36, 0.52) + late * wave(x, 0.42, top, 1);
    }
    return 0;
}

/// The height of the part of a wide complex that its T wave is opposed to.
double wide_part(Qrs qrs, const LeadView& view) {
    if (qrs == Qrs::left_block) return view.left_block;
    if (qrs == Qrs::right_block) return view.right_block.back();
    return qrs == Qrs::paced ? view.paced : view.ventricular;
}

}  // namespace

BeatShape::BeatShape(const Beat& beat, const Ecg& ecg) : beat_(beat), ecg_(ecg) {
    const double narrow = std::min(ecg.qrs_seconds, beat.period / 2);
    const double wide = std::min(std::max(1.75 * narrow, 0.150), 0.55 * beat.period);
    const double st_and_t = std::max(ecg.qt_seconds - narrow, 0.05);
    const double shrink = std::min(1.0, (0.95 * beat.period - narrow) / (usual_pr + st_and_t));
    p_width_ = 0.6 * usual_pr * shrink;
    // A long PR stays as much longer than the usual one as the rate allows.
    qrs_onset_ = beat.onset + std::min(beat.pr, usual_pr) * shrink +
                 std::min(std::max(beat.pr - usual_pr, 0.0), 0.3 * beat.period);
    qrs_end_ = qrs_onset_ + (beat.qrs == Qrs::normal ? narrow : wide);
    t_end_ = std::min(qrs_end_ + st_and_t * (beat.pr == 0 ? 1 : shrink),
                      std::max(qrs_onset_ + beat.to_next, qrs_end_ + 0.01));
}

double BeatShape::volts(double time, double r_height, const LeadView& view) const {
    if (time >= t_end_) return 0;
    const double atria = ecg_.shape == EcgShape::natural ? view.p * r_height * p_wave(time) : 0;
    if (beat_.qrs == Qrs::none || time <= qrs_onset_) return atria;
    if (ecg_.shape == EcgShape::triangle) return view.r * beat_.size * standard_volts(time, r_height);

    const double x = (time - qrs_onset_) / (qrs_end_ - qrs_onset_);
    const double y = (time - qrs_end_) / (t_end_ - qrs_end_);
    double volts = r_height * qrs_wave(beat_.qrs, x, view);
    // A wide complex repolarises in the opposite direction.
    if (beat_.qrs == Qrs::normal) {
        volts += view.t * ecg_.t_wave_volts * wave(y, 0.25, 0.68, 1);
    } else if (beat_.qrs == Qrs::ventricular) {
        // There is no ST segment: the downstroke runs on into the T wave.
        const double start = std::lerp(qrs_onset_, qrs_end_, 0.55);
        volts -= 0.5 * view.ventricular * r_height *
                 std::pow(wave(time, start, std::lerp(qrs_end_, t_end_, 0.45), t_end_), 0.7);
    } else {
        volts -= wide_part(beat_.qrs, view) * ecg_.t_wave_volts * wave(y, 0, 0.62, 1);
    }
    const double st_level = x < 1 ? hump((x - 0.7) / 0.6) : hump(0.5 + std::max(y - 0.5, 0.0));
    return atria + beat_.size * (volts + view.t * ecg_.st_volts * st_level);
}

double BeatShape::peak() const {
    return std::lerp(qrs_onset_, qrs_end_, ecg_.shape == EcgShape::triangle ? 0.5 : peak_position(beat_.qrs));
}

double BeatShape::p_wave(double time) const {
    if (beat_.p_wave == Beat::PWave::none) return 0;
    return (beat_.p_wave == Beat::PWave::sinus ? 0.12 : -0.10) * hump((time - beat_.onset) / p_width_);
}

// The test signal of IEC 60601-2-27: a triangle, and half a sine of 180 ms that ends with the QT.
double BeatShape::standard_volts(double time, double r_height) const {
    if (time < qrs_end_) return r_height * tent((time - qrs_onset_) / (qrs_end_ - qrs_onset_));
    const double t_width = std::min(0.180, t_end_ - qrs_end_);
    return ecg_.st_volts + (time > t_end_ - t_width ? ecg_.t_wave_volts * sine((t_end_ - time) / t_width / 2) : 0);
}

}  // namespace ecgtester
