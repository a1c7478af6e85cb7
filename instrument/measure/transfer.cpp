#include "instrument/measure/transfer.hpp"

#include <algorithm>

#include "instrument/analysis/alignment.hpp"
#include "instrument/analysis/tones.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester {
namespace {

enum class Window { first, again, at_half_level };

struct Plan {
    double level = 0;
    double settling = 0;
    double window = 0;

    [[nodiscard]] double start_of(Window which) const {
        return settling * (which == Window::at_half_level ? 2 : 1) + window * static_cast<double>(which);
    }
    [[nodiscard]] double end_of(Window which) const { return start_of(which) + window; }
};

Plan first_plan(double hertz, double level) { return {level, std::max(0.3, 1 / hertz), std::max(0.5, 2 / hertz)}; }

double dither_hertz(double tone) { return std::abs(tone - 13.7) > 4 ? 13.7 : 23.3; }

/// The common mode moves in coarse steps. This is what to ask for, so that the sine within them has this peak.
double common_mode_for(const Calibration& calibration, double peak) {
    const auto fundamental = [&](double asked) {
        constexpr int points = 1000;
        double sum = 0;
        for (int i = 0; i < points; ++i) {
            const double value = sine((i + 0.5) / points);
            wire::Outputs played{};
            calibration.set_signals(played, asked * value, 0, false);
            sum += value * calibration.common_mode(played);
        }
        return 2 * sum / points;
    };
    double asked = peak;
    const double step = calibration.common_mode_step();
    for (int halvings = 1; halvings <= 10; ++halvings)
        asked += std::ldexp(fundamental(asked) < peak ? step : -step, -halvings);
    return asked;
}

Change driven_at(const Bench& bench, Drive drive, double level) {
    const auto differential = [](Settings& s) -> auto& { return s.amplitude; };
    const auto common_mode = [](Settings& s) -> auto& { return s.common_mode.amplitude; };
    if (drive == Drive::common_mode) return Change{}.set(common_mode, level);
    if (drive == Drive::differential) return Change{}.set(differential, level);
    return Change{}
        .set(differential, drive == Drive::positive_lead ? level : -level)
        .set(common_mode, common_mode_for(bench.calibration(), level / 2));
}

Setup setup_for(const Bench& bench, const Excitation& excitation, const Plan& plan) {
    Setup setup = excitation.setup;
    Settings& s = setup.stimulus;
    // Far above the tone, so that the images of the DAC's steps hardly fold back onto it. Common mode leaks in through
    // capacitances, which pass those steps as spikes.
    setup.acquisition.rate = excitation.drive == Drive::common_mode
                                 ? bench.unlocked_rate_for(bench.max_rate(), excitation.hertz)
                                 : bench.rate_for(200 * excitation.hertz, excitation.hertz);
    setup.acquisition.seconds = plan.end_of(Window::at_half_level);
    // The electrodes then change after the first marker.
    if (constexpr double after_change = 5; excitation.electrodes_phase && bench.input())
        setup.acquisition.delay += after_change;
    s.frequency = s.common_mode.frequency = excitation.hertz;
    s.function = excitation.drive == Drive::common_mode ? Function::off : Function::sinusoid;
    s.differential.amplitude = excitation.dither;
    s.differential.frequency = dither_hertz(excitation.hertz);
    driven_at(bench, excitation.drive, plan.level).apply(s);
    // A little late, as a filter begins to answer before the peak by which the run is aligned.
    setup.sequence = {
        {plan.end_of(Window::again) + plan.settling / 6, driven_at(bench, excitation.drive, plan.level / 2)}};
    return setup;
}

struct Look {
    Transfer point;
    Moments output;
    double noise = 0;  ///< One sigma, as a share of the gain.
    bool distorted = false;
    bool beyond_range = false;

    [[nodiscard]] bool clipped() const { return distorted || beyond_range; }
};

Look look_at(Signals& run, const Excitation& excitation, const Plan& plan, Window which) {
    run.restrict_to(run.samples_in(plan.start_of(which)), run.samples_in(plan.end_of(which)));
    const bool common_mode = excitation.drive == Drive::common_mode;
    std::vector<double> hertz{excitation.hertz};
    for (const double n : {2, 3}) {
        if (n * excitation.hertz < std::min(0.4 * run.rate(), run.readout().bandwidth))
            hertz.push_back(n * excitation.hertz);
    }
    const std::size_t harmonics = hertz.size();
    if (excitation.dither > 0) hertz.push_back(dither_hertz(excitation.hertz));
    const std::vector<Tone> tones =
        fit_tones(run, common_mode ? Signals::Part::common_mode : Signals::Part::differential, hertz);

    Look look{gain_for(tones[0], run), output_statistics(run), tones[0].deviation / std::abs(tones[0].output)};
    // A device that rests on a rail cuts off half of any signal, however small, and only its harmonics give it away.
    // Further up, an image of a held output could pass for one.
    constexpr double most_harmonic = 0.1;
    constexpr double below_images = 90;
    for (const Tone& harmonic : std::span{tones}.subspan(1, harmonics - 1)) {
        const double allowed =
            most_harmonic * std::abs(tones[0].output) + 6 * harmonic.deviation + 2 * run.resolution();
        look.distorted |= harmonic.hertz < below_images && std::abs(harmonic.output) > allowed;
    }
    look.beyond_range = run.at_end_of_range(look.output.lowest()) || run.at_end_of_range(look.output.highest());
    return look;
}

/// A device's own clock may wander, which turns a tone from one window to the next and does no harm.
Look in_phase_with(const Look& other, Look look, const Signals& run) {
    if (run.readout().digital && look.point.significant())
        look.point.gain = std::polar(std::abs(look.point.gain), std::arg(other.point.gain));
    return look;
}

struct Windows {
    std::unique_ptr<Signals> run;
    Look first;
    Look full_level;
    Look half_level;
};

/// A fit goes around a gap. Where one takes too much of a window, they all grow.
Windows play_windows(Bench& bench, const Excitation& excitation, Plan& plan) {
    for (constexpr double longest_for_gaps = 5;; plan.window *= 2) {
        std::unique_ptr<Signals> run =
            bench.record(setup_for(bench, excitation, plan), {.whole = false, .phase = excitation.electrodes_phase});
        try {
            const Look full_level = look_at(*run, excitation, plan, Window::again);
            const Look first = in_phase_with(full_level, look_at(*run, excitation, plan, Window::first), *run);
            const Look half_level =
                in_phase_with(full_level, look_at(*run, excitation, plan, Window::at_half_level), *run);
            return {std::move(run), first, full_level, half_level};
        } catch (const LostSamples&) {
            if (plan.window > longest_for_gaps) throw;
        }
    }
}

bool agree(const Look& a, const Look& b, double share) {
    return std::abs(a.point.gain - b.point.gain) <=
           share * std::abs(a.point.gain) + 5 * std::hypot(a.point.deviation, b.point.deviation);
}

/// The two later windows, each by its weight. The first has had the least time to settle.
Transfer combined(const Look& first, const Look& full_level, const Look& half_level) {
    const auto beyond_noise = [&](const Look& other) {
        const double noise = std::hypot(full_level.point.deviation, other.point.deviation);
        return std::max(0.0, std::abs(std::abs(full_level.point.gain) - std::abs(other.point.gain)) - noise);
    };
    const double by_noise = std::hypot(0.8 * full_level.point.deviation, 0.2 * half_level.point.deviation);
    return {first.point.hertz, 0.8 * full_level.point.gain + 0.2 * half_level.point.gain,
            std::hypot(by_noise, 0.25 * beyond_noise(first), 0.4 * beyond_noise(half_level))};
}

/// How many times larger an output could be, and stay inside the rails that a clipped one showed.
double room_within(const Moments& rails, const Moments& output) {
    return std::min((rails.highest() - output.mean()) / (output.highest() - output.mean()),
                    (output.mean() - rails.lowest()) / (output.mean() - output.lowest()));
}

}  // namespace

double transfer_seconds(double hertz) { return first_plan(hertz, 0).end_of(Window::at_half_level); }

Measured measure_transfer(Bench& bench, const Excitation& excitation) {
    bench.require_band(excitation.hertz);
    const bool common_mode = excitation.drive == Drive::common_mode;
    const Calibration& board = bench.calibration();
    const double room =
        common_mode ? excitation.level : bench.differential_room(excitation.setup.stimulus.differential.offset);
    const double least_level = 4 * (common_mode ? board.common_mode_step() : board.differential_step());
    Plan plan = first_plan(excitation.hertz, std::min(excitation.level, room));
    // A latency that could not be found may be beyond the longest.
    if (!bench.alignment() && !bench.input()) plan.settling += 2.5 * max_latency;
    const double longest_settling = std::max(20.0, 8 * plan.settling);
    const double longest_window = std::max(12.0, 2 * plan.window);
    const double settling_tolerance = 2 * excitation.precision;
    const double linearity_tolerance = 3 * excitation.precision;
    constexpr double touching = 1.03;
    std::optional<Moments> rails;
    std::optional<Look> higher_level;
    int backed_off = 0;
    for (bool lengthened = false, raised = false;;) {
        const auto [run, first, full_level, half_level] = play_windows(bench, excitation, plan);

        const bool settled = agree(first, full_level, settling_tolerance);
        // Halving the level must leave the gain as it was, or something clips.
        const bool linear = !full_level.clipped() && agree(full_level, half_level, linearity_tolerance);
        const bool grossly_clipped =
            full_level.beyond_range || (agree(first, full_level, 0.02) && !agree(full_level, half_level, 0.05));
        const Transfer point = combined(first, full_level, half_level);
        const double shortfall = point.significant() ? std::pow(full_level.noise / excitation.precision, 2) : 1;
        const double spare = rails ? room_within(*rails, full_level.output) : HUGE_VAL;
        // Something is there, perhaps too near its own image in a held output to tell them apart.
        const bool hinted = !point.significant() && std::abs(point.gain) > 2.5 * point.deviation;
        // If a lower level has left the gain as it was, the windows differ for another reason than clipping.
        const bool level_matters = grossly_clipped || full_level.clipped() || !higher_level ||
                                   !agree(*higher_level, full_level, linearity_tolerance);
        if ((!settled && !grossly_clipped) || (!linear && !level_matters)) {
            if (plan.settling >= longest_settling)
                throw Unmeasurable("the output at {:g} Hz has not settled after {:.0f} s", excitation.hertz,
                                   plan.settling);
            plan.settling *= 3;
        } else if (!linear) {
            higher_level = full_level;
            plan.level /= grossly_clipped ? 4 : 2;
            if (grossly_clipped && !raised) rails = full_level.output;
            if (plan.level < least_level || full_level.output.span() < 8 * run->resolution())
                throw Defective("the device is saturated near {}, even by {:.2g} mV",
                                run->readout().text(full_level.output.mean()), 4e3 * plan.level);
        } else if (spare < touching && backed_off < 2) {
            // The peaks of signal and noise together touch a rail, which takes less from the gain than the noise hides.
            plan.level *= 0.6;
            ++backed_off;
        } else if (rails && spare > 1.5 && shortfall > 1 && backed_off == 0 && !std::exchange(raised, true)) {
            plan.level *= std::min(0.85 * spare, 3.5);
        } else if (hinted && plan.window < longest_window / 6) {
            plan.window *= 6;
        } else if (shortfall > 4 && !std::exchange(lengthened, true)) {
            plan.window = std::min(plan.window * shortfall, longest_window);
        } else {
            const double by_rail = spare < touching ? 0.005 * std::abs(point.gain) : 0;
            return {{point.hertz, point.gain, std::hypot(point.deviation, by_rail), run->readout().timing},
                    plan.level,
                    full_level.output,
                    run->readout()};
        }
    }
}

}  // namespace ecgtester
