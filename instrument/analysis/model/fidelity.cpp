#include "instrument/analysis/model/fidelity.hpp"

#include <array>

#include "instrument/analysis/events.hpp"
#include "instrument/analysis/model/clipping.hpp"
#include "instrument/analysis/tones.hpp"
#include "instrument/analysis/transfer/curve.hpp"
#include "instrument/dsp/least_squares.hpp"

namespace ecgtester {
namespace {

using Part = Signals::Part;

/// The uncertainty of an rms of noise, as a share of it. An ECG's band holds about 25 independent values a second.
double scatter_of_rms(double seconds) { return coverage / std::sqrt(2 * 25 * seconds); }

/// As a share of the rms that the model predicts.
double doubt_of_signal(const LinearModel& model) {
    return 2 * scatter_of_rms(model.seconds()) * model.unexplained_rms() / model.predicted_rms();
}

/// The rms of the device's part in what a fit has left over.
Reading less_own_noise(const Signals& run, double residue, double seconds) {
    const double own = run.own_noise();
    if (residue <= 1.5 * own) return Reading::at_most(std::max(residue, run.resolution() / std::sqrt(12)));
    // The ADC's noise is a figure of the calibration, and may be as little as its rounding.
    const double device = std::sqrt(residue * residue - own * own);
    return {device, std::hypot(scatter_of_rms(seconds) * device, residue - device)};
}

Reading gain_of(const Signals& run, const LinearModel& model) {
    constexpr double qrs_hertz = 15;
    constexpr double by_settling = 0.004;  // A high-pass passes more at the start of a run.
    return gain_reading(
        {qrs_hertz, model.gain(), std::hypot(doubt_of_signal(model), by_settling) / coverage * model.gain()},
        run.calibration());
}

/// The output as a multiple of the stimulus, and a level. Whole samples of a further delay are taken out by shifting.
/// The stimulus's slope, as a second term, takes the fraction.
class ScaledCopy {
public:
    ScaledCopy(Signals& run, std::vector<Stretch> stretches, std::int64_t delay)
        : run_(run), stretches_(std::move(stretches)), delay_(delay) {
        LeastSquares fit{3};
        each([&](const auto& row) { fit.add(row); });
        const std::vector<double> factors = fit.solve();
        each([&](const auto& row) {
            scaled.add(dot(factors, row));
            difference.add(row.back() - dot(factors, row));
        });
    }

    Moments scaled;
    Moments difference;

private:
    template <class Visit>
    void each(Visit visit) {
        const auto lead_in = static_cast<std::size_t>(run_.rate() / 40) + 2;
        for (const Stretch& stretch : stretches_) {
            Signals::in_pieces(stretch.first, stretch.end, [&](std::int64_t first, std::size_t count) {
                std::vector<double> x = run_.stimulus(
                    Part::differential, first - delay_ - static_cast<std::int64_t>(lead_in), lead_in + count + 1);
                BoardResponse board = run_.board();
                for (double& value : x) value = board.through_wire(value);
                for (std::size_t i = lead_in; const double y : run_.output(first, count, Signals::Gaps::mark)) {
                    if (!std::isnan(y)) visit(std::array{x[i], x[i + 1] - x[i - 1], 1.0, y});
                    ++i;
                }
            });
        }
    }

    Signals& run_;
    std::vector<Stretch> stretches_;
    std::int64_t delay_;
};

/// The whole wave fits best a little beside where its peak does.
std::int64_t best_shift(Signals& run, Stretch stretch) {
    stretch.end = std::min(stretch.end, stretch.first + run.samples_in(5));
    const auto misfit = [&](std::int64_t delay) { return ScaledCopy{run, {stretch}, delay}.difference.deviation(); };
    std::int64_t best = 0;
    double least = misfit(0);
    for (std::int64_t step = run.samples_in(0.016); step > 0; step /= 2) {
        for (const std::int64_t delay : {best - step, best + step}) {
            const double found = misfit(delay);
            if (found >= least) continue;
            least = found;
            best = delay;
        }
    }
    return best;
}

}  // namespace

LinearModel responding_model(Signals& run, Part part) {
    if (const auto hertz = only_tone(run)) run.require_band(*hertz);
    LinearModel model{run, part, connected_stretches(run)};
    if (model.responds()) return model;
    if (model.stimulus_rms() < 1e-8) throw Unmeasurable("the run has no differential signal");
    const Moments output = output_statistics(run);
    if (output.deviation() < 2 * run.own_noise() && model.stimulus_rms() < 2 * run.resolution())
        throw Unmeasurable(
            "the output stays near {}; the device is saturated, dead or unconnected, or the signal is too small "
            "for its gain",
            run.readout().text(output.mean()));
    refuse_unresponsive(run.readout().text(output.mean()));
}

Reading run_gain(Signals& run) {
    const LinearModel model = responding_model(run, Part::without_offset);
    refuse_saturated(run, model);
    const auto gain = [&] {
        if (const auto hertz = only_tone(run)) {
            const Tone tone = fit_tones(run, Part::differential, std::array{*hertz}).front();
            return gain_reading(gain_for(tone, run), run.calibration());
        }
        // A device is meant to reject interference, so that counts only where nothing else plays.
        const LinearModel of_function{run, Part::function, connected_stretches(run)};
        return gain_of(run, of_function.responds() ? of_function : model);
    };
    constexpr double gain_lost_per_misfit = 8;
    const Misfit misfit = misfit_of(run, model);
    Reading reading = gain().scaled(1, gain_lost_per_misfit * misfit.share);
    reading.note = misfit.warning;
    constexpr double poor_fit = 0.25;
    if (const double rest = model.residue_rms() / model.predicted_rms();
        reading.note.empty() && rest > poor_fit && !only_tone(run))
        reading.note = fmt::format("the model fits poorly: what does not follow the stimulus is {:.0f} % of what does",
                                   100 * rest);
    return reading;
}

Reading signal_to_noise(Signals& run) {
    const Timeline& timeline = run.record().timeline;
    const bool only_interference = timeline.initial.function == Function::off && timeline.changes.empty();
    const LinearModel model = responding_model(run, only_interference ? Part::without_offset : Part::function);
    const Reading noise = less_own_noise(run, model.residue_rms(), model.seconds());
    const double decibels = 20 * std::log10(model.predicted_rms() / noise.value);
    Reading reading = noise.is_bound()
                          ? Reading::at_least(decibels)
                          : Reading{decibels, 20 * std::log10(1 + std::hypot(share_of(noise), doubt_of_signal(model)))};
    reading.note = misfit_of(run, model).warning;
    return reading;
}

Reading distortion(Signals& run) {
    responding_model(run, Part::without_offset);
    std::vector<Stretch> stretches = connected_stretches(run);
    // The first tenth is left for the device to settle in.
    for (Stretch& stretch : stretches) stretch.first += std::min(stretch.length() / 10, run.samples_in(10));
    const ScaledCopy copy{run, stretches, best_shift(run, std::ranges::max(stretches, {}, &Stretch::length))};
    return less_own_noise(run, copy.difference.deviation(), copy.difference.count() / run.rate())
        .scaled(100 / copy.scaled.deviation());
}

}  // namespace ecgtester
