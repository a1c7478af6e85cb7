#include "instrument/measure/pulses.hpp"

#include "instrument/analysis/statistics.hpp"
#include "instrument/analysis/tones.hpp"

namespace ecgtester {
namespace {

constexpr double wanted_rate = 4000;

std::vector<double> mean_period(const std::vector<double>& samples, std::size_t period) {
    std::vector<double> mean(period);
    const std::size_t periods = samples.size() / period;
    for (std::size_t i = 0; i < periods * period; ++i) mean[i % period] += samples[i] / static_cast<double>(periods);
    return mean;
}

/// The ADC's filter alone would take 6 % off a 20 ms triangle.
std::vector<double> before_the_filter(const std::vector<double>& period, const Calibration& calibration, double rate) {
    const double decay = std::exp(-1 / (rate * calibration.adc_resistance * calibration.adc_capacitance));
    std::vector<double> restored(period.size());
    for (std::size_t i = 0; i < period.size(); ++i)
        restored[i] = (period[(i + 1) % period.size()] - decay * period[i]) / (1 - decay);
    return restored;
}

double swing(const std::vector<double>& period, Function function) {
    const auto [lowest, highest] = std::ranges::minmax(period);
    const double baseline = period[period.size() - 2];
    return function == Function::triangular_pulse ? std::max(highest - baseline, baseline - lowest) : highest - lowest;
}

double mean_between(Signals& run, double from, double to) {
    run.restrict_to(std::llround(from * run.rate()), std::llround(to * run.rate()));
    return output_statistics(run).mean();
}

}  // namespace

Setup with_offset(Setup setup, double volts) {
    setup.stimulus.differential.offset = volts;
    if (volts != 0) setup.acquisition.delay = 40;
    return setup;
}

double measure_swing_gain(Bench& bench, const Wave& wave) {
    const bool one_sided = wave.function == Function::triangular_pulse;
    bench.require_differential(wave.offset - (one_sided ? 0 : wave.amplitude), wave.offset + wave.amplitude);
    Setup setup = with_offset(bench.quiet_setup(), wave.offset);
    const std::uint32_t rate = bench.rate_for(wanted_rate, wave.hertz);
    const double period = std::round(rate / wave.hertz);
    setup.stimulus.function = wave.function;
    setup.stimulus.frequency = rate / period;
    setup.stimulus.amplitude = wave.amplitude;
    setup.stimulus.pulse_width = wave.width;
    const auto whole_periods = [&](double seconds) { return std::ceil(seconds * wave.hertz) * period / rate; };
    setup.acquisition = {rate, whole_periods(std::max(2.0, 6 / wave.hertz)),
                         whole_periods(std::max(setup.acquisition.delay, 3.0))};

    const std::unique_ptr<Signals> run = bench.record(setup);
    const auto count = static_cast<std::size_t>(run->end());
    const std::vector<double> output = mean_period(run->output(0, count), static_cast<std::size_t>(period));
    const std::vector<double> stimulus =
        mean_period(run->stimulus(Signals::Part::differential, 0, count), output.size());
    return swing(before_the_filter(output, run->calibration(), rate), wave.function) / swing(stimulus, wave.function);
}

double measure_riding_gain(Bench& bench, const Wave& sine, double square) {
    bench.require_differential(sine.offset - square - sine.amplitude, sine.offset + square + sine.amplitude);
    Setup setup = with_offset(bench.quiet_setup(), sine.offset);
    setup.stimulus.function = Function::square;
    setup.stimulus.frequency = 2;
    setup.stimulus.amplitude = square;
    setup.stimulus.differential = {sine.offset, sine.amplitude, sine.hertz};
    setup.acquisition = {bench.rate_for(wanted_rate, sine.hertz), 4, std::max(setup.acquisition.delay, 3.0)};
    const Tone tone = fit_tones(*bench.record(setup), Signals::Part::differential, std::array{sine.hertz}).front();
    return std::abs(tone.output / tone.stimulus);
}

// A pulse that is taller than the board's upper range starts from a level below zero, once the device has settled
// there.
Aftermath measure_impulse(Bench& bench, double volts, double seconds) {
    const double base = std::min(0.0, bench.calibration().differential(0xFFFF) - volts);
    bench.require_differential(base, base + volts);
    Setup setup = with_offset(bench.quiet_setup(), base);
    constexpr double start = 0.2;
    const double end = start + seconds;
    const auto offset = [](Settings& s) -> auto& { return s.differential.offset; };
    setup.sequence = {{start, Change{}.set(offset, base + volts)}, {end, Change{}.set(offset, base)}};
    setup.acquisition = {1000, end + 0.4, std::max(setup.acquisition.delay, 3.0)};
    const std::unique_ptr<Signals> run = bench.record(setup);
    return {mean_between(*run, end + 0.03, end + 0.05) - mean_between(*run, 0, start),
            (mean_between(*run, end + 0.14, end + 0.24) - mean_between(*run, end + 0.04, end + 0.14)) / 0.1};
}

}  // namespace ecgtester
