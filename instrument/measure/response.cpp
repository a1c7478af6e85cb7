#include "instrument/measure/response.hpp"

#include <algorithm>
#include <numeric>

namespace ecgtester {
namespace {

constexpr double corner_tolerance = 0.018;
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

/// The sweep's points, of which single sines take the place of those that are in doubt.
class RefinedPoints {
public:
    RefinedPoints(Subject& subject, std::vector<Transfer> swept) : subject_(subject), swept_(std::move(swept)) {}

    void replace(double from, double to, const std::vector<double>& sines) {
        std::erase_if(swept_, [&](const Transfer& p) { return p.hertz >= from && p.hertz <= to; });
        for (const double hertz : sines) {
            tried_.push_back(hertz);
            try {
                sines_.push_back(subject_.gain(hertz));
            } catch (const Unmeasurable&) {
                // A sine beats with its image beside half the rate of a held output. The gap counts as doubt.
            }
        }
    }

    [[nodiscard]] bool has_sine_between(double from, double to) const {
        return std::ranges::any_of(tried_, [&](double f) { return f >= from && f <= to; });
    }

    [[nodiscard]] std::vector<Transfer> all() const {
        std::vector<Transfer> points = swept_;
        points.insert(points.end(), sines_.begin(), sines_.end());
        std::ranges::sort(points, {}, &Transfer::hertz);
        return points;
    }

private:
    Subject& subject_;
    std::vector<Transfer> swept_;
    std::vector<Transfer> sines_;
    std::vector<double> tried_;
};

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
        if (!point && subject.board().is_fixed()) throw Unmeasurable("the programme's sweep does not show {:g} Hz", f);
        points.push_back(point ? *point : subject.gain(f));
    }
    constexpr std::size_t most_sines = 40;
    std::ranges::sort(doubtful, std::greater{});
    doubtful.resize(subject.board().is_fixed() ? 0 : std::min(doubtful.size(), most_sines));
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
    const double highest =
        std::min({max_measured_hertz, subject.board().max_rate() / 8.0, 0.998 * subject.board().bandwidth()});
    RefinedPoints points{subject, points_of(subject.curve(), reference.hertz, highest)};
    const auto calibrated = [&] { return find_corner(points.all(), reference, subject.board().calibration()); };
    Reading corner = find_corner(points.all(), reference);
    const bool out_of_range = corner.is_bound() && corner.value >= highest * 0.999;
    if (is_precise(corner) || out_of_range || subject.board().is_fixed()) return calibrated();

    constexpr double step = 0.04;
    constexpr std::size_t most_sines = 12;
    const double from = std::max(corner.value - corner.uncertainty, (1 + step) * reference.hertz);
    const double to =
        std::max(from, corner.is_bound() ? highest : std::min(corner.value + corner.uncertainty, highest));
    points.replace(
        from, to, log_spaced(from, to, std::min(static_cast<std::size_t>(std::log(to / from) / step) + 2, most_sines)));
    // The corner stands once there is a sine close by on either side. Beside a notch, the slope changes fast.
    constexpr double close = 1.006;
    for (std::size_t round = 0; round < most_sines; ++round) {
        corner = find_corner(points.all(), reference);
        const double hertz = corner.value;
        std::vector<double> missing;
        if (!points.has_sine_between(hertz / (close * close), hertz)) missing.push_back(hertz / close);
        if (!points.has_sine_between(hertz, hertz * close * close)) missing.push_back(hertz * close);
        if (corner.is_bound() || missing.empty()) return calibrated();
        points.replace(hertz / (1 + step), hertz * (1 + step), missing);
    }
    throw Unmeasurable("single sines and the sweep disagree about the high corner, near {:.3g} Hz", corner.value);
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
