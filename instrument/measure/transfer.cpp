#include "instrument/measure/transfer.hpp"

#include <algorithm>
#include <array>

#include "instrument/analysis/statistics.hpp"
#include "instrument/analysis/tones.hpp"
#include "instrument/base/sha256.hpp"

namespace ecgtester {
namespace {

struct Plan {
    double level = 0;
    double settling = 0;
    double window = 0;

    /// The windows are at the full level, the full level again, and half of it.
    [[nodiscard]] double start_of(std::size_t number) const {
        return settling * (number == 2 ? 2 : 1) + window * static_cast<double>(number);
    }
    [[nodiscard]] double seconds() const { return start_of(2) + window; }
    void select(Signals& run, std::size_t number) const {
        run.restrict_to(std::llround(start_of(number) * run.rate()),
                        std::llround((start_of(number) + window) * run.rate()));
    }
};

double dither_hertz(double tone) { return std::abs(tone - 13.7) > 4 ? 13.7 : 23.3; }

/// Schroeder's phases keep the peak low, which leaves each tone more of the range.
WaveformPtr multi_tone(const std::vector<double>& hertz, std::uint32_t rate, double seconds) {
    std::vector<float> values(static_cast<std::size_t>(seconds * rate) + 2);
    for (double k = 0; const double f : hertz) {
        const double phase = std::numbers::pi * k * (k + 1) / static_cast<double>(hertz.size());
        for (double i = 0; float& value : values)
            value += static_cast<float>(std::sin(two_pi * f * i++ / rate + phase));
        ++k;
    }
    const float peak = std::max(std::ranges::max(values), -std::ranges::min(values));
    for (float& value : values) value /= peak;
    const std::string hash = sha256(std::as_bytes(std::span{values}));
    const auto waveform = std::make_shared<Waveform>();
    waveform->source.name = "multi-tone";
    waveform->file_sha256 = waveform->samples_sha256 = hash;
    waveform->rate = rate;
    waveform->set_volts(std::move(values));
    return waveform;
}

Setup setup_for(const Bench& bench, const Excitation& excitation, const Plan& plan) {
    Setup setup = excitation.setup;
    Settings& s = setup.stimulus;
    const double highest = std::ranges::max(excitation.hertz);
    const bool single = excitation.hertz.size() == 1;
    // Far above the tones, so that the images of the DAC's steps hardly fold back onto them.
    setup.acquisition.rate = bench.rate_for((single ? 200 : 100) * highest, highest);
    setup.acquisition.seconds = plan.seconds();
    s.frequency = s.common_mode.frequency = highest;
    double& (*level)(Settings&) = [](Settings& settings) -> double& { return settings.amplitude; };
    if (excitation.common_mode) {
        level = [](Settings& settings) -> double& { return settings.common_mode.amplitude; };
        s.differential.amplitude = excitation.dither;
        s.differential.frequency = dither_hertz(highest);
    } else if (single) {
        s.function = Function::sinusoid;
    } else {
        level = [](Settings& settings) -> double& { return settings.file_scale; };
        s.function = Function::file;
        s.file = multi_tone(excitation.hertz, setup.acquisition.rate, plan.seconds());
    }
    level(s) = plan.level;
    setup.sequence = {{plan.start_of(1) + plan.window, Change{}.set(level, plan.level / 2)}};
    return setup;
}

struct Look {
    std::vector<Transfer> points;
    bool distorted = false;
};

Look look_at(Signals& run, const Excitation& excitation, const Plan& plan, std::size_t window) {
    plan.select(run, window);
    std::vector<double> hertz = excitation.hertz;
    // A device that rests on a rail cuts off half of any signal, however small. Its second harmonic gives it away.
    const bool with_harmonic = hertz.size() == 1 && !excitation.common_mode && 4.2 * hertz[0] < run.rate();
    if (with_harmonic) hertz.push_back(2 * hertz[0]);
    if (excitation.dither > 0) hertz.push_back(dither_hertz(hertz[0]));
    const std::vector<Tone> tones =
        fit_tones(run, excitation.common_mode ? Signals::Part::common_mode : Signals::Part::differential, hertz);

    const BoardResponse board{run.calibration(), run.rate()};
    Look look;
    for (std::size_t k = 0; k < excitation.hertz.size(); ++k) {
        const double scale = std::abs(tones[k].stimulus * board.filter(hertz[k]));
        look.points.push_back(
            {hertz[k], board.device_alone(tones[k].output / tones[k].stimulus, hertz[k]), tones[k].deviation / scale});
    }
    look.distorted = with_harmonic && std::abs(tones[1].output) >
                                          0.1 * std::abs(tones[0].output) + 6 * tones[1].deviation + 2 * run.adc_step();
    return look;
}

bool agree(const std::vector<Transfer>& a, const std::vector<Transfer>& b, double tolerance) {
    const double largest = std::abs(std::ranges::max(a, {}, [](const Transfer& t) { return std::abs(t.gain); }).gain);
    return std::ranges::equal(a, b, [&](const Transfer& x, const Transfer& y) {
        return std::abs(x.gain - y.gain) <=
               tolerance * (std::abs(x.gain) + 0.01 * largest) + 5 * std::hypot(x.deviation, y.deviation);
    });
}

/// The two later windows, each by its weight. The first has had the least time to settle.
std::vector<Transfer> combined(const std::array<Look, 3>& looks) {
    std::vector<Transfer> points = looks[1].points;
    for (std::size_t k = 0; k < points.size(); ++k) {
        points[k].gain = 0.8 * points[k].gain + 0.2 * looks[2].points[k].gain;
        points[k].deviation = std::hypot(0.8 * points[k].deviation, 0.2 * looks[2].points[k].deviation);
    }
    return points;
}

/// How many times longer the windows would have to be. Tones far down a stopband are not waited for.
double shortfall(const std::vector<Transfer>& points, double precision) {
    const double largest =
        std::abs(std::ranges::max(points, {}, [](const Transfer& t) { return std::abs(t.gain); }).gain);
    std::vector<double> factors;
    for (const Transfer& point : points) {
        if (point.significant())
            factors.push_back(
                std::pow(point.deviation / (precision * std::max(std::abs(point.gain), 0.05 * largest)), 2));
    }
    return factors.empty() ? 1 : std::ranges::max(factors);
}

Plan first_plan(const Bench& bench, const Excitation& excitation) {
    std::vector<double> hertz = excitation.hertz;
    std::ranges::sort(hertz);
    double window = std::max(0.5, 2 / hertz.front());
    for (std::size_t i = 1; i < hertz.size(); ++i) window = std::max(window, 2.5 / (hertz[i] - hertz[i - 1]));
    const double offset = excitation.setup.stimulus.differential.offset;
    const double room = excitation.common_mode ? most_common_mode : bench.differential_room(offset);
    return {std::min(excitation.level, room), std::max(0.3, 1 / hertz.front()), window};
}

}  // namespace

Measured measure_transfer(Bench& bench, const Excitation& excitation) {
    Plan plan = first_plan(bench, excitation);
    const double least_level =
        4 * bench.differential_step() * (excitation.common_mode ? bench.calibration().attenuation : 1);
    const double longest_settling = std::max(40.0, 16 * plan.settling);
    const double longest_window = std::max(24.0, 2 * plan.window);
    const double top = bench.calibration().adc_volts(0xFFFF);
    for (bool lengthened = false;;) {
        const std::unique_ptr<Signals> run = bench.record(setup_for(bench, excitation, plan));
        const std::array looks{look_at(*run, excitation, plan, 0), look_at(*run, excitation, plan, 1),
                               look_at(*run, excitation, plan, 2)};
        plan.select(*run, 1);
        const Moments output = output_statistics(*run);
        const std::vector<Transfer> points = combined(looks);

        const bool settled = agree(looks[0].points, looks[1].points, 2 * excitation.precision);
        const bool at_adc_rail = output.lowest() <= 0 || output.highest() >= top;
        const bool linear =
            !at_adc_rail && !looks[1].distorted && agree(looks[1].points, looks[2].points, 3 * excitation.precision);
        const bool grossly_clipped = at_adc_rail || (agree(looks[0].points, looks[1].points, 0.02) &&
                                                     !agree(looks[1].points, looks[2].points, 0.05));
        if (!settled && !grossly_clipped) {
            if (plan.settling >= longest_settling)
                throw Unmeasurable("the output has not settled after {:g} s", plan.settling);
            plan.settling *= 3;
        } else if (!linear) {
            plan.level /= grossly_clipped ? 4 : 2;
            if (plan.level < least_level || output.span() < 4 * run->adc_step()) {
                throw Defective("the device is saturated near {:.2f} V, even by {:.2g} mV", output.mean(),
                                4e3 * plan.level);
            }
        } else if (const double factor = shortfall(points, excitation.precision);
                   factor > 2 && plan.window < longest_window && !std::exchange(lengthened, true)) {
            plan.window = std::min(plan.window * factor, longest_window);
        } else {
            return {points, plan.level, output.mean()};
        }
    }
}

}  // namespace ecgtester
