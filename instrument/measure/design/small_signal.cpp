#include "instrument/measure/design/small_signal.hpp"

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <utility>

#include "instrument/analysis/timing/comparison.hpp"
#include "instrument/measure/design/noise_density.hpp"
#include "instrument/measure/design/ranges.hpp"
#include "instrument/measure/noise.hpp"

namespace ecgtester {
namespace {

using circuit::Hookup;
using circuit::Point;

/// ngspice's operating point is exact to this share, and so is each gain that follows from it.
constexpr double solver_tolerance = 1e-3;
/// Rounding leaves about this share of the gain as a leak of common mode.
constexpr double least_leak = 1e-13;
constexpr circuit::Sweep whole_range{1e-3, 1e6, 50};

Transfer as_transfer(const Point& point) {
    return {point.hertz, point.value, solver_tolerance / coverage * std::abs(point.value)};
}

Reading solved(double value) { return {value, solver_tolerance * std::abs(value)}; }

circuit::Skin as_skin(const RcNetwork& network) { return {network.ohms, network.farads}; }

Hookup with_test(Hookup hookup, const RejectionTest& test) {
    hookup.behind_capacitor = !test.stiff;
    if (test.balance == Balance::imbalanced) hookup.electrodes[0] = circuit::gel_electrode;
    return hookup;
}

/// The integral of the density's square, times the frequency to this power, by the trapezoidal rule.
double spectral_moment(const std::vector<Point>& density, int power) {
    const auto term = [&](const Point& point) { return std::norm(point.value) * std::pow(point.hertz, power); };
    double sum = 0;
    for (std::size_t i = 1; i < density.size(); ++i)
        sum += (term(density[i - 1]) + term(density[i])) / 2 * (density[i].hertz - density[i - 1].hertz);
    return sum;
}

Reading loss_between(const Transfer& direct, const Transfer& behind) {
    const double kept = 100 * std::abs(behind.gain / direct.gain);
    return {100 - kept, solver_tolerance * std::hypot(100 - kept, 1)};
}

}  // namespace

void require_steady(const circuit::Analyser& analyser) {
    if (analyser.review().has_clock)
        throw Unmeasurable("the design has a clock of its own, so a small-signal analysis says nothing of it");
}

void SmallSignal::scale_part(std::size_t index, double factor) {
    analyser_.scale_part(index, factor);
    reference_.reset();
    sweep_.clear();
    noise_densities_.clear();
}

const Transfer& SmallSignal::reference() {
    require_steady(analyser_);
    if (!reference_) reference_ = transfer(reference_hertz);
    const double gain = std::abs(reference_->gain);
    if (gain >= circuit::least_gain) return *reference_;
    throw Defective(
        "the design has no gain at 10 Hz ({:.2g}); {}", gain,
        analyser_.review().flaws.empty() ? "check its terminals, and the path between them" : "the findings say why");
}

Transfer SmallSignal::transfer(double hertz, const Hookup& hookup) {
    return as_transfer(analyser_.response(hookup, {.differential = 1}, {hertz}).front());
}

const std::vector<Transfer>& SmallSignal::sweep() {
    if (sweep_.empty())
        std::ranges::transform(analyser_.response({}, {.differential = 1}, whole_range), std::back_inserter(sweep_),
                               as_transfer);
    return sweep_;
}

Hookup SmallSignal::on_offset(double offset) {
    const Hookup hookup{.offset = offset};
    const double plain = std::abs(reference().gain);
    if (offset == 0 || std::abs(transfer(reference_hertz, hookup).gain) >= least_gain_kept_on_offset * plain)
        return hookup;
    const std::optional<StageLimit> first = first_to_saturate(analyser_.review().stages, &circuit::Stage::dc_gain);
    throw Defective("an offset of {:g} mV between the electrodes saturates {}", offset * 1e3,
                    first && first->explains(std::abs(offset)) ? first->name : "the device");
}

Reading SmallSignal::gain(double hertz) {
    const Transfer& at_reference = reference();
    return solved(std::abs((hertz == reference_hertz ? at_reference : transfer(hertz)).gain));
}

// The response to an R wave, by its inverse Fourier integral. A narrow band swings back further than it first went, so
// the first large lobe counts.
Reading SmallSignal::polarity() {
    constexpr double first_time = -0.03;
    constexpr double step = 2e-3;
    constexpr std::size_t steps = 76;
    const double size = std::abs(reference().gain);
    std::vector<double> response(steps);
    for (const Transfer& point : sweep()) {  // Its steps are in proportion to the frequency.
        const double radians = two_pi * point.hertz;
        const double weight = point.hertz * std::exp(-std::pow(radians * r_wave_sigma, 2) / 2);
        const Phasor turn = std::polar(1.0, radians * step);
        Phasor term = point.gain / size * std::polar(weight, radians * first_time);
        for (double& sum : response) sum += std::exchange(term, term * turn).real();
    }
    const auto height = [](double value) { return std::abs(value); };
    const double largest = height(std::ranges::max(response, {}, height));
    return {std::copysign(
        1, *std::ranges::find_if(response, [&](double v) { return height(v) >= large_lobe_share * largest; }))};
}

Reading SmallSignal::low_corner() {
    const Transfer& base = reference();
    std::vector<Transfer> points{sweep().rbegin(), sweep().rend()};
    std::erase_if(points, [&](const Transfer& point) { return point.hertz >= base.hertz; });
    return find_corner(points, base);
}

// Far above the band, a signal may pass again by stray paths. So the points end as they do for played sines, unless
// the band goes on beyond that.
Reading SmallSignal::high_corner() {
    const Transfer& base = reference();
    const auto corner_below = [&](double highest) {
        std::vector<Transfer> points = sweep();
        std::erase_if(points,
                      [&](const Transfer& point) { return point.hertz <= base.hertz || point.hertz > highest; });
        return find_corner(points, base);
    };
    const Reading corner = corner_below(max_measured_hertz);
    return corner.is_bound() ? corner_below(whole_range.to) : corner;
}

Reading SmallSignal::worst_response(const Band& band, const std::function<double(double)>& margin) {
    const double base = gain(band.against).value;
    std::vector<Transfer> points{transfer(band.from), transfer(band.to)};
    if (band.from < band.to) {
        std::ranges::copy_if(sweep(), std::back_inserter(points),
                             [&](const Transfer& point) { return point.hertz > band.from && point.hertz < band.to; });
    }
    const auto margin_at = [&](const Transfer& point) { return margin(std::abs(point.gain) / base); };
    if (const double hertz = std::ranges::min(points, {}, margin_at).hertz; hertz > band.from && hertz < band.to) {
        // A notch or a resonance may be narrower than the steps.
        const double step = std::pow(10.0, 1.0 / whole_range.points_a_decade);
        const circuit::Sweep around{std::max(band.from, hertz / step), std::min(band.to, hertz * step),
                                    20 * whole_range.points_a_decade};
        std::ranges::transform(analyser_.response({}, {.differential = 1}, around), std::back_inserter(points),
                               as_transfer);
    }
    const Transfer worst = std::ranges::min(points, {}, margin_at);
    Reading reading = solved(std::abs(worst.gain) / base);
    if (band.from < band.to) reading.note = fmt::format("at {:.3g} Hz", worst.hertz);
    return reading;
}

const std::vector<Point>& SmallSignal::noise_density(bool with_skin) {
    if (noise_densities_.contains(with_skin)) return noise_densities_.at(with_skin);
    Hookup hookup;
    if (with_skin) hookup.electrodes.fill(circuit::gel_electrode);
    const double base = std::abs(reference().gain);
    std::vector<Point> density =
        resolved_noise_density(analyser_, hookup, {1 / noise_window_seconds, noise_bandwidth, 20});
    for (Point& point : density) point.value /= base;
    return noise_densities_[with_skin] = std::move(density);
}

Reading SmallSignal::rms_noise(bool with_skin) {
    constexpr double by_integration = 0.01;
    return as_modelled(Reading{std::sqrt(spectral_moment(noise_density(with_skin), 0))}.scaled(1, by_integration),
                       netlist_);
}

// By Rice's formula for the rate of peaks, and Gumbel's distribution for the highest of them. The distance between a
// window's two extremes is close to Gaussian.
Reading SmallSignal::peak_to_peak_noise(bool with_skin, double share_of_windows) {
    const std::vector<Point>& density = noise_density(with_skin);
    const double power = spectral_moment(density, 0);
    const double peaks =
        std::max(std::numbers::e, noise_window_seconds * std::sqrt(spectral_moment(density, 2) / power));
    const double usual_crest = std::sqrt(2 * std::log(peaks));
    const boost::math::normal crests{2 * (usual_crest + std::numbers::egamma / usual_crest),
                                     std::numbers::pi / std::numbers::sqrt3 / usual_crest};
    return as_modelled(
        Reading{quantile(crests, share_of_windows), crests.standard_deviation()}.scaled(std::sqrt(power)), netlist_);
}

Reading SmallSignal::cmrr(const RejectionTest& test) {
    const Hookup plain = on_offset(test.offset);
    const Phasor leak = analyser_.response(with_test(plain, test), {.common_mode = 1}, {test.hertz}).front().value /
                        transfer(test.hertz, plain).gain;
    return rejection_of({test.hertz, leak, least_leak}, solver_tolerance, 0);
}

std::vector<Point> SmallSignal::cmrr_curve(const RejectionTest& test, circuit::Sweep sweep) {
    const Hookup plain = on_offset(test.offset);
    const std::vector<Point> leaks = analyser_.response(with_test(plain, test), {.common_mode = 1}, sweep);
    std::vector<Point> curve = analyser_.response(plain, {.differential = 1}, sweep);
    for (std::size_t i = 0; i < curve.size(); ++i)
        curve[i].value = -20 * std::log10(std::abs(leaks.at(i).value / curve[i].value) + least_leak);
    return curve;
}

Reading SmallSignal::input_impedance(double hertz, double offset) {
    // ngspice adds this much to every node, to help it converge.
    constexpr double stray_siemens = 1e-12;
    constexpr double stray_farads = 2e-14;
    const double siemens = std::abs(analyser_.input_admittance(on_offset(offset), hertz));
    const double doubt = std::hypot(solver_tolerance * siemens, stray_siemens, two_pi * hertz * stray_farads);
    if (doubt > siemens / 2) return Reading::at_least(1 / (siemens + doubt));
    return {1 / siemens, 1 / (siemens - doubt) - 1 / siemens};
}

Reading SmallSignal::lead_loss(const LossTest& test) {
    const Hookup plain = on_offset(test.offset);
    const auto loss_in = [&](std::size_t side) {
        const circuit::Signal one_electrode{side == 0 ? 1.0 : -1.0, 0.5};
        Hookup behind = plain;
        behind.electrodes.at(side) = as_skin(test.network);
        const auto gain_with = [&](const Hookup& hookup) {
            return as_transfer(analyser_.response(hookup, one_electrode, {test.hertz}).front());
        };
        const Transfer with_skin = gain_with(behind);
        const Transfer direct = gain_with(plain);
        if (!(std::abs(with_skin.gain) > solver_tolerance * std::abs(direct.gain))) throw SaturatedByBias{};
        return loss_between(direct, with_skin);
    };
    return std::ranges::max({loss_in(0), loss_in(1)}, {}, &Reading::value);
}

Reading SmallSignal::pair_loss(const LossTest& test) {
    const Hookup plain = on_offset(test.offset);
    Hookup behind = plain;
    behind.electrodes.fill(as_skin(test.network));
    return loss_between(transfer(test.hertz, plain), transfer(test.hertz, behind));
}

Reading SmallSignal::lead_current() {
    require_steady(analyser_);
    constexpr double stray_amperes = 5e-12;
    const auto [positive, negative, right_leg] =
        analyser_.electrode_currents({.electrodes = {circuit::gel_electrode, circuit::gel_electrode}});
    const double largest = std::max({std::abs(positive), std::abs(negative), std::abs(right_leg)});
    if (largest < 2 * stray_amperes) return Reading::at_most(largest + stray_amperes);
    Reading reading{largest, std::hypot(solver_tolerance * largest, stray_amperes)};
    reading.note = fmt::format("{:.3g} nA flow into the positive input and {:.3g} nA into the negative one",
                               1e9 * positive, 1e9 * negative);
    if (analyser_.has_right_leg()) reading.note += fmt::format(", and {:.3g} nA into the right leg", 1e9 * right_leg);
    return reading;
}

}  // namespace ecgtester
