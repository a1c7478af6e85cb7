#include "instrument/analysis/transfer/curve.hpp"

#include <algorithm>

#include "instrument/analysis/board_response.hpp"

namespace ecgtester {
namespace {

/// What a fit cannot see of its own error, as a share of a gain: the last of the settling, and folded images.
constexpr double unseen_share = 1e-3;

/// That of a patient monitor.
constexpr double top_of_ecg_band = 40;

struct Crossing {
    double hertz = 0;
    double gap = 0;  ///< The logarithm of the step across which it was interpolated, less towards its ends.
    bool found = false;
};

/// With each point moved by `sigmas` of its deviation. If the last one still passes, that is where it is.
Crossing outermost_crossing(const std::vector<Transfer>& points, double threshold, double sigmas) {
    const auto level = [&](const Transfer& p) { return std::abs(p.gain) + sigmas * p.deviation; };
    const auto inside =
        std::find_if(points.rbegin(), points.rend() - 1, [&](const Transfer& p) { return level(p) > threshold; });
    if (inside == points.rbegin()) return {inside->hertz};
    const Transfer& outside = *std::prev(inside);
    const double share = std::clamp((level(*inside) - threshold) / (level(*inside) - level(outside)), 0.0, 1.0);
    const double gap = std::log(outside.hertz / inside->hertz);
    return {inside->hertz * std::exp(share * gap), 2 * std::abs(gap) * std::sqrt(share * (1 - share)), true};
}

double half_power(const Transfer& reference) { return std::abs(reference.gain) / std::numbers::sqrt2; }

bool is_lost_in_noise(const Transfer& point, const Transfer& reference) {
    constexpr double most_share = 0.1;
    return point.deviation > most_share * std::max(half_power(reference), std::abs(point.gain));
}

/// From the reference on, each with the threshold's deviation added to its own.
std::vector<Transfer> clear_of_noise(const std::vector<Transfer>& points, const Transfer& reference) {
    const double threshold = half_power(reference);
    const double threshold_share = std::hypot(reference.deviation / std::abs(reference.gain), unseen_share / coverage);
    std::vector<Transfer> clear{reference};
    bool is_in_wide_notch = false;
    for (Transfer point : points) {
        if (is_lost_in_noise(point, reference)) continue;
        point.deviation = std::hypot(point.deviation, threshold * threshold_share);
        // A notch that takes away a part of the ECG's band ends the band, whatever passes beyond it.
        const auto sigmas_over = [&](const Transfer& p) { return (std::abs(p.gain) - threshold) / p.deviation; };
        if (is_in_wide_notch && sigmas_over(point) > -coverage) break;
        is_in_wide_notch |=
            point.hertz > reference.hertz && point.hertz <= top_of_ecg_band && sigmas_over(point) < -2 * coverage;
        clear.push_back(point);
    }
    return clear;
}

}  // namespace

std::vector<double> log_spaced(double from, double to, std::size_t points) {
    std::vector<double> hertz{from};
    for (std::size_t i = 1; i < points; ++i) {
        hertz.push_back(i + 1 == points
                            ? to
                            : from * std::pow(to / from, static_cast<double>(i) / static_cast<double>(points - 1)));
    }
    return hertz;
}

std::vector<Transfer> points_of(const Curve& curve, double from, double to) {
    constexpr double step = 0.02;
    std::vector<Transfer> points;
    for (const double hertz :
         log_spaced(from, to, static_cast<std::size_t>(std::abs(std::log(to / from)) / step) + 2)) {
        if (const auto point = curve(hertz)) points.push_back(*point);
    }
    return points;
}

Reading find_corner(const std::vector<Transfer>& points, const Transfer& reference) {
    const double threshold = half_power(reference);
    const std::vector<Transfer> clear = clear_of_noise(points, reference);
    const Crossing nearest = outermost_crossing(clear, threshold, -coverage);
    const Crossing farthest = outermost_crossing(clear, threshold, coverage);
    if (!farthest.found) {
        const bool upward = !points.empty() && points.back().hertz > reference.hertz;
        return upward ? Reading::at_least(nearest.hertz) : Reading::at_most(nearest.hertz);
    }
    const Crossing corner = outermost_crossing(clear, threshold, 0);
    const double doubt = std::max(std::abs(corner.hertz - nearest.hertz), std::abs(farthest.hertz - corner.hertz));
    const double by_curvature = corner.hertz * std::min(corner.gap / 2, 2 * corner.gap * corner.gap);
    return {corner.hertz, std::hypot(doubt, by_curvature)};
}

double surely_passed(const std::vector<Transfer>& points, const Transfer& reference) {
    const Crossing crossing =
        outermost_crossing(clear_of_noise(points, reference), half_power(reference), -bound_allowance * coverage);
    return crossing.hertz * std::exp(-crossing.gap);
}

// The filter's error is the same at neighbouring points, so it moves the threshold and hides nothing.
Reading find_corner(std::vector<Transfer> points, const Transfer& reference, const Calibration& calibration) {
    Reading corner = find_corner(points, reference);
    const std::vector<Transfer> nominal = points;
    double shift = 0;
    for (const double sign : {-1, 1}) {
        for (std::size_t i = 0; i < points.size(); ++i)
            points[i].gain = nominal[i].gain * (1 + sign * filter_doubt(calibration, points[i].hertz, reference.hertz));
        const double moved = find_corner(points, reference).value;
        shift = std::max(shift, std::abs(moved - corner.value));
        if (corner.kind == Reading::Kind::at_least) corner.value = std::min(corner.value, moved);
    }
    if (!corner.is_bound()) corner.uncertainty = std::hypot(corner.uncertainty, shift);
    return corner;
}

// The rest of a device lags in proportion to f, so two points tell it from the high-pass.
Reading find_low_corner(const Curve& curve, const Transfer& reference, bool is_digital) {
    std::vector<Transfer> points = points_of(curve, reference.hertz, min_measured_hertz);
    // A fitted model can run wild below the frequencies that its recording shows well.
    const auto is_lost = [&](const Transfer& point) { return point.hertz < 1 && is_lost_in_noise(point, reference); };
    if (is_digital) points.erase(std::ranges::find_if(points, is_lost), points.end());
    Reading corner = find_corner(points, reference);
    if (!corner.is_bound() || is_digital) return corner;
    constexpr double ratio = 3;
    const auto low = curve(2.5 * corner.value);
    const auto high = curve(2.5 * corner.value * ratio);
    if (!low || !high) return corner;
    const double lead = std::arg(std::pow(low->gain * low->gain, ratio) / (high->gain * high->gain)) / (2 * ratio);
    const double doubt = 3 * (low->deviation / std::abs(low->gain) + high->deviation / std::abs(high->gain) / ratio);
    const double most = (std::abs(lead) + doubt) * low->hertz / (1 - 1 / (ratio * ratio));
    // Only where the phase is so flat that it cannot have gone round, and a tangent is its angle.
    constexpr double slight = 0.15;
    const bool flat =
        std::abs(std::abs(low->gain / high->gain) - 1) < slight * slight + doubt && most < slight * low->hertz;
    if (flat) corner.value = std::clamp(1.1 * most, min_measured_hertz, corner.value);
    return corner;
}

Reading gain_reading(const Transfer& point, const Calibration& calibration) {
    return point.magnitude().scaled(
        1, std::hypot(calibration.transfer_tolerance(), filter_doubt(calibration, point.hertz, 0), unseen_share));
}

Reading referred_to_input(const Reading& output, const Transfer& point, const Calibration& calibration) {
    const Reading gain = point.magnitude().scaled(
        1, std::hypot(calibration.stimulus_tolerance(), filter_doubt(calibration, point.hertz, 0), unseen_share));
    return output.scaled(1 / gain.value, share_of(gain));
}

Reading gain_ratio(const Transfer& point, const Transfer& base, const Calibration& calibration) {
    return point.magnitude().scaled(1 / std::abs(base.gain),
                                    std::hypot(coverage * base.deviation / std::abs(base.gain),
                                               filter_doubt(calibration, point.hertz, base.hertz), unseen_share));
}

}  // namespace ecgtester
