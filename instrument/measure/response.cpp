#include "instrument/measure/response.hpp"

#include <algorithm>
#include <map>

namespace ecgtester {
namespace {

double half_power(const Reference& reference) { return reference.gain / std::numbers::sqrt2; }
bool passes(const Transfer& point, const Reference& reference) { return std::abs(point.gain) > half_power(reference); }

/// Narrows down a corner between two points. It interpolates on a scale on which any Butterworth slope is straight.
double refine_corner(Bench& bench, const Reference& reference, Transfer inside, Transfer outside) {
    const auto depth = [&](const Transfer& point) {
        return std::log(std::max(std::pow(reference.gain / std::abs(point.gain), 2) - 1, 0.05));
    };
    for (int round = 0;; ++round) {
        const double share = -depth(inside) / (depth(outside) - depth(inside));
        const double hertz = inside.hertz * std::pow(outside.hertz / inside.hertz, std::isfinite(share) ? share : 0.5);
        const bool close =
            std::min(-depth(inside), depth(outside)) < 0.02 || std::abs(std::log(outside.hertz / inside.hertz)) < 0.03;
        if (close || round == 6) return hertz;
        const Transfer point = measure_response(bench, reference, {hertz}).front();
        (passes(point, reference) ? inside : outside) = point;
    }
}

/// `points` lead away from the reference, and the last of them does not pass.
double outermost_corner(Bench& bench, const Reference& reference, const std::vector<Transfer>& points) {
    const auto inside =
        std::find_if(points.rbegin(), points.rend(), [&](const Transfer& p) { return passes(p, reference); });
    return refine_corner(bench, reference, *inside, *std::prev(inside));
}

/// Any high-pass leads the phase by at least corner / f, long before it touches the gain. The rest of a device lags in
/// proportion to f, so two points tell them apart.
double corner_by_phase(const Transfer& low, const Transfer& high) {
    const auto phase = [](const Transfer& point) { return std::atan(point.gain.imag() / point.gain.real()); };
    return (phase(low) * high.hertz - phase(high) * low.hertz) / (high.hertz / low.hertz - low.hertz / high.hertz);
}

}  // namespace

double Reference::dither(const Bench& bench) const {
    const double peak = 8 * bench.calibration().adc_volts(1) / gain;
    return peak >= 3 * bench.differential_step() && peak < level ? peak : 0;
}

Reference measure_reference(Bench& bench, const Setup& setup) {
    const Measured measured = measure_transfer(bench, {.setup = setup, .hertz = {reference_hertz}});
    const Transfer& point = measured.points.front();
    // Through an open switch a thousandth still arrives, which a front end's gain would make visible.
    constexpr double least_codes = 1.5;
    if (!point.significant() ||
        std::abs(point.gain) * measured.level < least_codes * bench.calibration().adc_volts(1)) {
        refuse_unresponsive(measured.output_mean);
    }
    return {std::abs(point.gain), measured.level, measured.output_mean};
}

Transfer measure_gain(Bench& bench, double hertz) {
    const Transfer point = measure_transfer(bench, {.setup = bench.quiet_setup(), .hertz = {hertz}}).points.front();
    if (!point.significant())
        std::ignore = measure_reference(bench, bench.quiet_setup());  // A stopband, or a dead device?
    return point;
}

// Low tones need a long run and high ones a fast one, so they go in bands. Within a band, neighbours go to different
// runs, since the closer two tones are the longer it takes to tell them apart.
std::vector<Transfer> measure_response(Bench& bench, const Reference& reference, const std::vector<double>& hertz) {
    constexpr std::size_t most_tones = 12;
    std::map<double, Transfer> points;
    for (const double f : hertz) points[f];
    for (auto first = points.begin(); first != points.end();) {
        const auto end = points.upper_bound(std::max(40 * first->first, first->first > 3 ? max_measured_hertz : 0));
        const auto count = static_cast<std::size_t>(std::distance(first, end));
        const double narrowest = count < 2 ? 1 : std::next(first)->first / first->first - 1;
        const auto groups = std::min(count, std::max((count + most_tones - 1) / most_tones,
                                                     static_cast<std::size_t>(0.08 / std::max(narrowest, 1e-6))));
        std::vector<std::vector<double>> bands(groups);
        for (std::size_t i = 0; first != end; ++first, ++i) bands[i % groups].push_back(first->first);
        for (const std::vector<double>& band : bands) {
            const Excitation excitation{.setup = bench.quiet_setup(), .hertz = band, .level = reference.level};
            for (const Transfer& point : measure_transfer(bench, excitation).points) points[point.hertz] = point;
        }
    }
    std::vector<Transfer> ordered;
    for (const double f : hertz) ordered.push_back(points[f]);
    return ordered;
}

std::vector<double> log_spaced(double from, double to, std::size_t points) {
    std::vector<double> hertz{from};
    for (std::size_t i = 1; i < points; ++i) {
        hertz.push_back(i + 1 == points
                            ? to
                            : from * std::pow(to / from, static_cast<double>(i) / static_cast<double>(points - 1)));
    }
    return hertz;
}

Reading measure_low_corner(Bench& bench, const Reference& reference) {
    std::vector<Transfer> points{{reference_hertz, reference.gain}};
    for (const Transfer& point : measure_response(bench, reference, {5.1, 2.4, 1.15, 0.55})) points.push_back(point);
    while (passes(points.back(), reference)) {
        const Transfer lowest = points.back();
        const double estimate = corner_by_phase(lowest, points[points.size() - 2]);
        if (lowest.hertz <= min_measured_hertz || std::abs(estimate) < min_measured_hertz / 2)
            return {min_measured_hertz, 0, Reading::Kind::at_most};
        const double next =
            std::max(std::clamp(estimate / 1.5, lowest.hertz / 12, lowest.hertz / 1.6), min_measured_hertz);
        points.push_back(measure_response(bench, reference, {next}).front());
    }
    return {outermost_corner(bench, reference, points)};
}

Reading measure_high_corner(Bench& bench, const Reference& reference) {
    const double highest = std::min(max_measured_hertz, bench.max_rate() / 8.0);
    std::vector<Transfer> points{{reference_hertz, reference.gain}};
    for (const Transfer& point : measure_response(bench, reference, log_spaced(15.5, highest, 12)))
        points.push_back(point);
    if (passes(points.back(), reference)) return {highest, 0, Reading::Kind::at_least};
    return {outermost_corner(bench, reference, points)};
}

}  // namespace ecgtester
