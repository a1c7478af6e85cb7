#include "instrument/measure/transfer.hpp"

#include <algorithm>

#include "instrument/analysis/timing/alignment.hpp"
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
    // Less than a square wave of one step is a train of spikes, or nothing, by where the midpoint lies between two
    // codes.
    if (peak < step * 2 / std::numbers::pi) throw CommonModeTooCoarse{};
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
    const double samples_a_period = bench.has_continuous_output() ? 100 : 200;
    setup.acquisition.rate = excitation.drive == Drive::common_mode
                                 ? bench.unlocked_rate_for(bench.max_rate(), excitation.hertz)
                                 : bench.rate_for(samples_a_period * excitation.hertz, excitation.hertz);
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
    look.beyond_range = leaves_range(run, look.output);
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
            if (plan.window > longest_for_gaps || bench.is_fixed()) throw;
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

/// Halving the level must leave the gain as it was. Here it does not, by far more than any drift explains.
bool is_grossly_clipped(const Windows& windows) {
    const auto& [run, first, full_level, half_level] = windows;
    return full_level.beyond_range || (agree(first, full_level, 0.02) && !agree(full_level, half_level, 0.05));
}

/// In a fixed programme the sine plays once, for longer. Whatever its windows differ by goes into the deviation.
Measured measure_once(Bench& bench, const Excitation& excitation) {
    constexpr double least_window = 1;
    const double room = excitation.drive == Drive::common_mode
                            ? excitation.level
                            : bench.differential_room(excitation.setup.stimulus.differential.offset);
    Plan plan = first_plan(excitation.hertz, std::min(excitation.level, room));
    plan.settling = std::max(plan.settling, least_window / 2);
    plan.window = std::max(plan.window, least_window);
    const Windows windows = play_windows(bench, excitation, plan);
    const auto& [run, first, full_level, half_level] = windows;
    const bool is_clipped = full_level.clipped() || is_grossly_clipped(windows);
    if (is_clipped && half_level.clipped()) {
        throw Unmeasurable(
            "the device clips a sine of {:.2g} mV peak, and the programme has none smaller; test it live",
            1e3 * plan.level / 2);
    }
    // Nothing shows that the lower level is wholly linear: that much would raise no harmonic that counts.
    constexpr double unseen_clipping = 0.03;
    Transfer point = is_clipped ? half_level.point : combined(first, full_level, half_level);
    if (is_clipped) point.deviation = std::hypot(point.deviation, unseen_clipping * std::abs(point.gain));
    return {{point.hertz, point.gain, point.deviation, run->readout().timing},
            is_clipped ? plan.level / 2 : plan.level,
            is_clipped ? half_level.output : full_level.output,
            run->readout()};
}

/// How many times larger an output could be, and stay inside the rails that a clipped one showed.
double room_within(const Moments& rails, const Moments& output) {
    return std::min((rails.highest() - output.mean()) / (output.highest() - output.mean()),
                    (output.mean() - rails.lowest()) / (output.mean() - output.lowest()));
}

/// Plays the sine again and again, each time with one thing mended, until it is settled, linear and precise.
class SineSearch {
public:
    SineSearch(Bench& bench, const Excitation& excitation)
        : bench_(bench),
          excitation_(excitation),
          plan_(starting_plan()),
          longest_settling_(std::max(20.0, 8 * plan_.settling)),
          longest_window_(std::max(12.0, 2 * plan_.window)) {}

    Measured run() {
        for (;;) {
            const Windows windows = play_windows(bench_, excitation_, plan_);
            if (mend_disagreement(windows)) continue;
            const Look& full_level = windows.full_level;
            const Transfer point = combined(windows.first, full_level, windows.half_level);
            const double spare = rails_ ? room_within(*rails_, full_level.output) : HUGE_VAL;
            const double shortfall = point.significant() ? std::pow(full_level.noise / excitation_.precision, 2) : 1;
            if (fit_level_to_rails(spare, shortfall) || lengthen_window(point, shortfall)) continue;

            const double by_rail = spare < touching ? 0.005 * std::abs(point.gain) : 0;
            const Readout& readout = windows.run->readout();
            return {{point.hertz, point.gain, std::hypot(point.deviation, by_rail), readout.timing},
                    plan_.level,
                    full_level.output,
                    readout};
        }
    }

private:
    static constexpr double touching = 1.03;

    [[nodiscard]] bool drives_common_mode() const { return excitation_.drive == Drive::common_mode; }

    [[nodiscard]] Plan starting_plan() const {
        const double room = drives_common_mode()
                                ? excitation_.level
                                : bench_.differential_room(excitation_.setup.stimulus.differential.offset);
        Plan plan = first_plan(excitation_.hertz, std::min(excitation_.level, room));
        // A latency that could not be found may be beyond the longest.
        if (!bench_.alignment() && !bench_.input()) plan.settling += 2.5 * max_latency;
        return plan;
    }

    // Each of these returns whether it has changed the plan.

    bool mend_disagreement(const Windows& windows) {
        const auto& [run, first, full_level, half_level] = windows;
        const double settling_tolerance = 2 * excitation_.precision;
        const double linearity_tolerance = 3 * excitation_.precision;
        const bool settled = agree(first, full_level, settling_tolerance);
        // Halving the level must leave the gain as it was, or something clips.
        const bool linear = !full_level.clipped() && agree(full_level, half_level, linearity_tolerance);
        const bool grossly_clipped = is_grossly_clipped(windows);
        // If a lower level has left the gain as it was, the windows differ for another reason than clipping.
        const bool level_matters = grossly_clipped || full_level.clipped() || !higher_level_ ||
                                   !agree(*higher_level_, full_level, linearity_tolerance);
        if ((!settled && !grossly_clipped) || (!linear && !level_matters)) {
            wait_longer();
            return true;
        }
        if (!linear) lower_level(*run, full_level, grossly_clipped);
        return !linear;
    }

    bool fit_level_to_rails(double spare, double shortfall) {
        // The peaks of signal and noise together touch a rail, which takes less from the gain than the noise hides.
        if (spare < touching && backed_off_ < 2) {
            plan_.level *= 0.6;
            ++backed_off_;
            return true;
        }
        const bool worth_raising = rails_ && spare > 1.5 && shortfall > 1 && backed_off_ == 0;
        if (!worth_raising || std::exchange(raised_, true)) return false;
        plan_.level *= std::min(0.85 * spare, 3.5);
        return true;
    }

    bool lengthen_window(const Transfer& point, double shortfall) {
        // Something is there, perhaps too near its own image in a held output to tell them apart.
        const bool hinted = !point.significant() && std::abs(point.gain) > 2.5 * point.deviation;
        if (hinted && plan_.window < longest_window_ / 6) {
            plan_.window *= 6;
            return true;
        }
        if (!(shortfall > 4) || std::exchange(lengthened_, true)) return false;
        plan_.window = std::min(plan_.window * shortfall, longest_window_);
        return true;
    }

    void wait_longer() {
        if (plan_.settling >= longest_settling_)
            throw Unmeasurable("the output at {:g} Hz has not settled after {:.0f} s", excitation_.hertz,
                               plan_.settling);
        plan_.settling *= 3;
    }

    void lower_level(const Signals& run, const Look& clipped, bool grossly) {
        higher_level_ = clipped;
        plan_.level /= grossly ? 4 : 2;
        if (grossly && !raised_) rails_ = clipped.output;
        const Calibration& board = bench_.calibration();
        const double least_level = 4 * (drives_common_mode() ? board.common_mode_step() : board.differential_step());
        const bool stands_still = clipped.output.span() < 8 * run.resolution();
        // A rail bends a sine. One that keeps both its shape and its size at every level has another source.
        if (plan_.level < least_level && !stands_still && !clipped.clipped())
            throw Unmeasurable(
                "the output has a steady tone of its own at {:g} Hz, such as hum, which hides the answer",
                excitation_.hertz);
        if (plan_.level < least_level || stands_still)
            throw Defective(
                "the device is saturated near {}, even by {:.2g} mV; check its power, and the tester's own wiring and "
                "attenuation",
                run.readout().text(clipped.output.mean()), 4e3 * plan_.level);
    }

    Bench& bench_;
    const Excitation& excitation_;
    Plan plan_;
    double longest_settling_;
    double longest_window_;
    std::optional<Moments> rails_;
    std::optional<Look> higher_level_;
    int backed_off_ = 0;
    bool raised_ = false;
    bool lengthened_ = false;
};

}  // namespace

double transfer_seconds(double hertz) { return first_plan(hertz, 0).end_of(Window::at_half_level); }

Measured measure_transfer(Bench& bench, const Excitation& excitation) {
    bench.require_band(excitation.hertz);
    return bench.is_fixed() ? measure_once(bench, excitation) : SineSearch{bench, excitation}.run();
}

}  // namespace ecgtester
