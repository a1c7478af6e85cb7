#include "instrument/measure/pulses.hpp"

#include "instrument/analysis/mean_period.hpp"
#include "instrument/analysis/tones.hpp"

namespace ecgtester {
namespace {

constexpr double wanted_rate = 8000;
constexpr double settling_seconds = 3;

struct Repeated {
    std::unique_ptr<Signals> run;
    std::size_t period = 0;
};

/// Whole periods of the set-up's function, at a frequency that gives each an even number of samples.
Repeated record_periods(Bench& bench, Setup setup, double hertz, double least_rate) {
    constexpr double least_periods = 8;
    bench.require_band(hertz);
    const std::uint32_t rate = bench.rate_for(least_rate, hertz);
    const double period = 2 * std::round(rate / hertz / 2);
    setup.stimulus.frequency = rate / period;
    const auto whole_periods = [&](double seconds) { return std::ceil(seconds * hertz - 1e-9) * period / rate; };
    setup.acquisition = {rate, whole_periods(std::max(2.0, least_periods / hertz)),
                         whole_periods(std::max(setup.acquisition.delay, settling_seconds))};
    return {bench.record(setup), static_cast<std::size_t>(period)};
}

/// Where the output reaches an end of the ADC's range, the device may have gone further than the tester saw: by as much
/// as `linear_gain` would take it from its resting level.
Reading allowing_for_range(Reading gain, const Signals& run, double resting, double amplitude, double linear_gain) {
    const Moments output = output_statistics(run);
    double unseen = 0;
    for (const double extreme : {output.lowest(), output.highest()}) {
        if (run.at_end_of_range(extreme))
            unseen += std::max(0.0, linear_gain - std::abs(extreme - resting) / amplitude) / 2;
    }
    if (unseen == 0) return gain;
    return {gain.value + unseen / 2, gain.uncertainty + unseen / 2, gain.kind,
            "the output goes beyond the ADC's range"};
}

/// A mean over part of a run, and how far such means scatter in the silence before it.
class MeanLevels {
public:
    MeanLevels(const Signals& run, double silence) : run_(run), silence_(run.output(run.between(0, silence))) {}

    [[nodiscard]] double between(double from, double to) const {
        return moments_of(run_.output(run_.between(from, to))).mean();
    }
    [[nodiscard]] double doubt(double seconds) const {
        const double rounding = run_.is_dithered(moments_of(silence_).deviation()) ? 0 : run_.resolution() / 2;
        return std::hypot(
            coverage * block_means(silence_, static_cast<std::size_t>(run_.samples_in(seconds))).deviation(), rounding);
    }

private:
    const Signals& run_;
    std::vector<double> silence_;
};

/// Of a pulse of 100 ms. A high-pass tilts its top, so the line through the top is followed back to the peak. The peak
/// is that of the samples as they were taken, since interpolation would add ringing of its own.
Reading overshoot_of(const Signals& run, const MeanLevels& levels, double start, double before) {
    constexpr double edge = 0.04;
    constexpr double window = 0.02;
    const double sign = run.alignment().sign;
    const Stretch leading = run.between(start, start + edge);
    const std::vector<double> taken = run.samples(leading);
    const auto peak = std::ranges::max_element(taken, {}, [&](double value) { return sign * value; });
    if (peak == taken.end() || run.at_end_of_range(*peak))
        return {0, 0, Reading::Kind::at_least, "the pulse takes the output beyond the ADC's range"};
    const double early = levels.between(start + edge, start + edge + window);
    const double late = levels.between(start + edge + window, start + edge + 2 * window);
    const double peak_time = edge * static_cast<double>(peak - taken.begin()) / static_cast<double>(taken.size());
    const double top = early + (early - late) * (edge + window / 2 - peak_time) / window;
    const double height = sign * (top - before);
    if (!(height > coverage * levels.doubt(window)))
        return {100, 0, Reading::Kind::at_least, "the pulse's top has fallen to the baseline, or beyond it"};
    // The board's filter and the spacing of a device's samples may each hide some of a sharp peak.
    constexpr double unseen_share = 0.2;
    constexpr double by_curved_top = 0.005;
    const double beyond = std::max(0.0, sign * (*peak - top));
    return Reading{beyond, std::hypot(levels.doubt(1 / run.rate()), unseen_share * beyond, by_curved_top * height)}
        .scaled(100 / height);
}

}  // namespace

Reading measure_swing_gain(Subject& subject, const Wave& wave, std::optional<double> linear_gain) {
    const double resting = subject.reference().output.mean();
    Setup setup = subject.board().quiet_setup(wave.offset);
    setup.stimulus.function = wave.function;
    setup.stimulus.amplitude = wave.amplitude;
    const double samples_a_period = subject.board().has_continuous_output() ? 120 : 8000;
    const auto [run, period] =
        record_periods(subject.bench(), setup, wave.hertz, std::min(wanted_rate, samples_a_period * wave.hertz));
    // Enough to follow a flattened top, and short of the images of a held output.
    const std::size_t harmonics =
        wave.function == Function::sinusoid ? static_cast<std::size_t>(std::clamp(110 / wave.hertz - 1, 1.0, 7.0)) : 9;
    Reading gain = swing_gain(*run, period, harmonics);
    const Moments output = output_statistics(*run);
    if (!leaves_range(*run, output)) return gain;
    if (output.span() == 0) refuse_unresponsive(run->readout().text(output.mean()));
    return allowing_for_range(gain, *run, resting, wave.amplitude,
                              linear_gain ? *linear_gain : std::abs(subject.gain(wave.hertz).gain));
}

Reading measure_riding_gain(Subject& subject, const Wave& sine, double square) {
    constexpr double square_hertz = 2;
    subject.require_response();
    Setup setup = subject.board().quiet_setup(sine.offset);
    setup.stimulus.function = Function::square;
    setup.stimulus.frequency = square_hertz;
    setup.stimulus.amplitude = square;
    setup.stimulus.differential = {sine.offset, sine.amplitude, sine.hertz};
    setup.acquisition = {subject.board().rate_for(wanted_rate / 2, sine.hertz), 4,
                         std::max(setup.acquisition.delay, settling_seconds)};
    // The square wave's harmonics next to the sine are no noise.
    std::vector<double> hertz{sine.hertz};
    for (double n = std::ceil(sine.hertz / square_hertz + 0.2); hertz.size() < 3; ++n)
        hertz.push_back(n * square_hertz);
    const std::unique_ptr<Signals> run = subject.bench().record(setup);
    Reading gain = gain_for(fit_tones(*run, Signals::Part::differential, hertz).front(), *run).magnitude();
    const Moments output = output_statistics(*run);
    if (leaves_range(*run, output))
        throw Unmeasurable("the output goes beyond the ADC's range, which hides whether the device clips");
    return gain;
}

Reading measure_triangle_ratio(Subject& subject, double volts, double narrow_seconds) {
    subject.require_alignment();
    const auto height = [&](double base) {
        Setup setup = subject.board().quiet_setup();
        setup.stimulus.function = Function::triangular_pulse;
        setup.stimulus.amplitude = volts;
        setup.stimulus.pulse_width = base;
        // Just over a second apart, so that a held output meets each at another phase.
        const auto [run, period] =
            record_periods(subject.bench(), setup, 1 / 1.00125,
                           subject.board().has_continuous_output() ? wanted_rate / 2 : wanted_rate);
        const Moments output = output_statistics(*run);
        if (run->at_end_of_range(run->alignment().sign > 0 ? output.highest() : output.lowest()))
            throw Unmeasurable("the triangle takes the output beyond the ADC's range");
        return pulse_gain(*run, period);
    };
    const Reading narrow = height(narrow_seconds);
    const Reading wide = height(wide_triangle_seconds);
    // The filter takes 6 % off one of 20 ms, and so adds its own doubt, as at this frequency.
    const double narrow_hertz = 1.5 / narrow_seconds;
    constexpr double by_tip = 0.005;  // The DAC's steps blunt it.
    return narrow.scaled(
        1 / wide.value,
        std::hypot(share_of(wide), filter_doubt(subject.board().calibration(), narrow_hertz, 0), by_tip));
}

double impulse_base(const Bench& bench, double volts) {
    return std::min(0.0, bench.calibration().highest_differential() - bench.calibration().differential_step() - volts);
}

Aftermath measure_impulse(Subject& subject, double volts) {
    const double timing = subject.alignment().uncertainty;
    const Reference& reference = subject.reference();
    const double base = impulse_base(subject.board(), volts);
    Setup setup = subject.board().quiet_setup(base);
    constexpr double start = 2;
    constexpr double end = start + 0.1;
    const auto offset = [](Settings& s) -> auto& { return s.differential.offset; };
    setup.sequence = {{start, Change{}.set(offset, base + volts)}, {end, Change{}.set(offset, base)}};
    setup.acquisition = {subject.board().rate_for(2000, 0), end + 0.4, std::max(setup.acquisition.delay - start, 1.0)};
    const std::unique_ptr<Signals> run = subject.bench().record(setup);

    const MeanLevels levels{*run, start - 0.1};
    const double before = levels.between(start - 0.25, start - 0.05);
    const auto level_after = [&](double late) { return levels.between(end + late + 0.03, end + late + 0.05); };
    const auto slope_after = [&](double late) {
        const double from = end + late + 0.04;
        return (levels.between(from + 0.1, from + 0.2) - levels.between(from, from + 0.1)) / 0.1;
    };
    const auto by_timing = [&](const auto& figure) {
        return std::max(std::abs(figure(-timing) - figure(0)), std::abs(figure(timing) - figure(0)));
    };
    const double after = level_after(0);
    const double slope = slope_after(0);
    Aftermath found{
        {std::abs(after - before), std::hypot(levels.doubt(0.02), levels.doubt(0.2), by_timing(level_after))},
        {std::abs(slope), std::hypot(std::numbers::sqrt2 * levels.doubt(0.1) / 0.1, by_timing(slope_after))}};

    // Beyond what the reference showed to be linear, a level that stands still may be a rail.
    const auto proven = [&](double level) {
        return std::abs(level - reference.output.mean()) < 0.53 * reference.output.span();
    };
    const bool moving =
        std::abs(level_after(0.01) - after) > std::max(2 * levels.doubt(0.01), 0.03 * std::abs(slope) * 0.1);
    if (!proven(before) || (!proven(after) && !moving)) {
        const std::string note = "the output may be resting on a rail";
        found = {{found.shift.value - found.shift.uncertainty, 0, Reading::Kind::at_least, note},
                 {0, 0, Reading::Kind::at_least, note}};
    }
    const Calibration& calibration = subject.board().calibration();
    return {referred_to_input(found.shift, reference.point, calibration),
            referred_to_input(found.slope, reference.point, calibration), overshoot_of(*run, levels, start, before)};
}

}  // namespace ecgtester
