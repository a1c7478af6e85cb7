#include "instrument/measure/response.hpp"

#include <algorithm>
#include <numeric>

namespace ecgtester {
namespace {

constexpr double corner_tolerance = 0.015;
/// Below this, a slower sweep is quicker than a few sines.
constexpr double slow_hertz = 0.3;

bool is_precise(const Reading& corner) {
    return !corner.is_bound() && corner.uncertainty <= corner_tolerance * corner.value;
}

/// As a share of its gain. Far down a stopband, less is asked.
double doubt_of(const std::optional<Transfer>& point, const Reference& reference) {
    constexpr double stopband = 0.05;
    return point ? coverage * point->deviation / std::max(std::abs(point->gain), stopband * reference.gain())
                 : HUGE_VAL;
}

/// Puts single sines in place of the points between two frequencies.
void replace_by_sines(Subject& subject, std::vector<Transfer>& points, double from, double to) {
    constexpr double step = 0.04;
    constexpr std::size_t most_sines = 12;
    std::erase_if(points, [&](const Transfer& p) { return p.hertz >= from && p.hertz <= to; });
    const std::size_t count = std::min(static_cast<std::size_t>(std::log(to / from) / step) + 2, most_sines);
    for (const double hertz : log_spaced(from, to, count)) {
        try {
            points.push_back(subject.gain(hertz));
        } catch (const Unmeasurable&) {
            // A sine beats with its image beside half the rate of a held output. The gap counts as doubt.
        }
    }
    std::ranges::sort(points, {}, &Transfer::hertz);
}

}  // namespace

std::vector<Transfer> measure_response(Subject& subject, const std::vector<double>& hertz, double tolerance) {
    const Reference& reference = subject.reference();
    const Curve curve = subject.curve();
    const auto doubt_at = [&](double f) { return doubt_of(curve(f), reference); };
    const auto needs_slower = [&](double f) { return f < slow_hertz && doubt_at(f) > std::max(tolerance, 0.02); };
    while (std::ranges::any_of(hertz, needs_slower) && subject.sweep_slower()) continue;

    std::vector<Transfer> points;
    std::vector<std::pair<double, std::size_t>> doubtful;
    for (const double f : hertz) {
        const std::optional<Transfer> point = curve(f);
        if (const double doubt = doubt_of(point, reference); point && doubt > tolerance && f >= slow_hertz)
            doubtful.emplace_back(doubt, points.size());
        points.push_back(point ? *point : subject.gain(f));
    }
    constexpr std::size_t most_sines = 40;
    std::ranges::sort(doubtful, std::greater{});
    doubtful.resize(std::min(doubtful.size(), most_sines));
    for (const auto& [doubt, i] : doubtful) points[i] = subject.gain(hertz[i]);
    return points;
}

Reading measure_low_corner(Subject& subject) {
    const Curve curve = subject.curve();
    for (;;) {
        Reading corner = find_low_corner(curve, subject.reference().point);
        const bool out_of_range = corner.is_bound() && corner.value <= min_measured_hertz * 1.001;
        if (is_precise(corner) || out_of_range) return corner;
        // The slowest sweep takes minutes, which only a corner near the end of the range is worth.
        constexpr double slowest_only = 0.045;
        const bool worth_it = corner.is_bound() || corner.value < slowest_only || !curve(slowest_only);
        if (!worth_it || !subject.sweep_slower()) return corner;
    }
}

Reading measure_high_corner(Subject& subject) {
    const Transfer reference = subject.reference().point;
    const double highest = std::min(max_measured_hertz, subject.board().max_rate() / 8.0);
    std::vector<Transfer> points = points_of(subject.curve(), reference.hertz, highest);
    const Reading corner = find_corner(points, reference);
    const bool out_of_range = corner.is_bound() && corner.value >= highest * 0.999;
    if (!is_precise(corner) && !out_of_range) {
        const double doubt = 1.2 * corner.uncertainty;
        replace_by_sines(subject, points, std::max(corner.value - doubt, 1.02 * reference.hertz),
                         corner.is_bound() ? highest : std::min(corner.value + doubt, highest));
    }
    return find_corner(points, reference, subject.board().calibration());
}

Reading measure_worst_response(Subject& subject, const Band& band, const std::function<double(double)>& margin) {
    const std::vector<Transfer> known = measure_response(subject, {band.against, band.from, band.to});
    const Transfer& base = known[0];
    if (!base.significant()) throw Defective("the device passes nothing at {:g} Hz", band.against);
    const auto ratio = [&](const Transfer& point) { return gain_ratio(point, base, subject.board().calibration()); };
    if (band.from == band.to) return ratio(known[1]);

    const Curve curve = subject.curve();
    std::vector<Transfer> points = points_of(curve, band.from, band.to);
    std::erase_if(points, [&](const Transfer& p) { return p.hertz <= band.from || p.hertz >= band.to; });
    points.insert(points.end(), {known[1], known[2]});
    const auto margin_at = [&](const Transfer& point) { return margin(std::abs(point.gain / base.gain)); };
    double hertz = std::ranges::min(points, {}, margin_at).hertz;
    if (hertz > band.from && hertz < band.to) {
        // A notch or a resonance may be narrower than the steps.
        for (const double f : log_spaced(std::max(band.from, hertz / 1.02), std::min(band.to, hertz * 1.02), 41)) {
            if (const auto point = curve(f)) points.push_back(*point);
        }
        hertz = std::ranges::min(points, {}, margin_at).hertz;
    }
    const Transfer worst = measure_response(subject, {hertz}).front();
    Reading reading = ratio(worst);
    reading.note = fmt::format("at {:.3g} Hz", hertz);
    if (reading.is_bound()) return reading;
    // Any other point may be worse than it looks.
    for (const Transfer& point : points) {
        if (point.hertz == hertz) continue;
        const double lowest = margin_at(point) - 0.7 * coverage * point.deviation / std::abs(base.gain);
        reading.uncertainty = std::max(reading.uncertainty, margin_at(worst) - lowest);
    }
    return reading;
}

}  // namespace ecgtester
