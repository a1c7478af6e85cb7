#include "instrument/analysis/fidelity.hpp"

#include <array>

#include "instrument/analysis/events.hpp"
#include "instrument/analysis/least_squares.hpp"
#include "instrument/analysis/result.hpp"
#include "instrument/analysis/tones.hpp"

namespace ecgtester {
namespace {

using Part = Signals::Part;

LinearModel responding_model(Signals& run, Part part) {
    LinearModel model{run, part, connected_stretches(run)};
    if (model.responds()) return model;
    if (model.stimulus_rms() < 1e-8) throw Unmeasurable("the run has no differential signal");
    refuse_unresponsive(output_statistics(run).mean());
}

/// A clipped output spends much longer at its extremes than its stimulus does.
void check_not_clipped(Signals& run, const LinearModel& model, const std::vector<Stretch>& stretches) {
    const auto each = [&](auto visit) {
        auto stretch = stretches.begin();
        model.replay([&](const LinearModel::Sample& sample) {
            while (stretch != stretches.end() && sample.index >= stretch->end) ++stretch;
            if (stretch != stretches.end() && sample.index >= stretch->first) visit(sample);
        });
    };
    Moments stimulus;
    Moments output;
    each([&](const LinearModel::Sample& sample) {
        stimulus.add(sample.stimulus);
        output.add(sample.output);
    });
    const auto at_extreme = [](const Moments& m, double value) {
        return std::min(value - m.lowest(), m.highest() - value) < 0.002 * m.span();
    };
    double excess = 0;
    double at_adc_rail = 0;
    each([&](const LinearModel::Sample& sample) {
        excess += static_cast<double>(at_extreme(output, sample.output)) -
                  static_cast<double>(at_extreme(stimulus, sample.stimulus));
        at_adc_rail += static_cast<double>(sample.output == 0 || sample.output >= run.calibration().adc_volts(0xFFFF));
    });
    if (at_adc_rail > 0.002 * output.count() ||
        (excess > 0.06 * output.count() && output.span() > 1000 * run.adc_step())) {
        throw Unmeasurable("the output is saturated between {:.2f} and {:.2f} V; lower the amplitude", output.lowest(),
                           output.highest());
    }
}

/// The frequency, if the differential stimulus is one steady sine.
std::optional<double> only_tone(const Signals& run) {
    const Settings& s = run.record().timeline.initial;
    const bool plain = run.record().timeline.changes.empty() && s.function == Function::sinusoid &&
                       s.sweep.mode == FrequencyMode::fixed;
    const double periods = s.frequency * static_cast<double>(run.end() - run.first()) / run.rate();
    return plain && s.amplitude != 0 && periods >= 1 && s.frequency < run.rate() / 2 ? std::optional{s.frequency}
                                                                                     : std::nullopt;
}

}  // namespace

double run_gain(Signals& run) {
    const LinearModel model = responding_model(run, Part::without_offset);
    check_not_clipped(run, model, connected_stretches(run));
    const auto hertz = only_tone(run);
    if (!hertz) {
        // A device is meant to reject interference, so that counts only where nothing else plays.
        const LinearModel of_function{run, Part::function, connected_stretches(run)};
        return (of_function.responds() ? of_function : model).gain();
    }
    const Tone tone = fit_tones(run, Part::differential, std::array{*hertz}).front();
    return std::abs(BoardResponse{run.calibration(), run.rate()}.device_alone(tone.output / tone.stimulus, *hertz));
}

double signal_to_noise(Signals& run) {
    const Timeline& timeline = run.record().timeline;
    const bool only_interference = timeline.initial.function == Function::off && timeline.changes.empty();
    const LinearModel model = responding_model(run, only_interference ? Part::without_offset : Part::function);
    return 20 * std::log10(model.predicted_rms() / std::max(model.residue_rms(), run.adc_step() / std::sqrt(12)));
}

// Whole samples of the delay are taken out by shifting. The stimulus's slope, as a second term, takes the fraction.
double distortion(Signals& run) {
    responding_model(run, Part::without_offset);
    const std::vector<Stretch> stretches = connected_stretches(run);
    const std::int64_t delay = find_delay(run, Part::differential, stretches.front());
    const auto each = [&](auto visit) {
        for (const Stretch& stretch : stretches) {
            // The first tenth is left for the device to settle in.
            const std::int64_t settling =
                std::min<std::int64_t>((stretch.end - stretch.first) / 10, std::llround(10 * run.rate()));
            Signals::in_pieces(stretch.first + settling, stretch.end, [&](std::int64_t first, std::size_t count) {
                const auto lead_in = static_cast<std::size_t>(run.rate() / 40) + 2;
                std::vector<double> x = run.stimulus(
                    Part::differential, first - delay - static_cast<std::int64_t>(lead_in), lead_in + count + 1);
                BoardResponse board{run.calibration(), run.rate()};
                for (double& value : x) value = board.through_wire(value);
                for (std::size_t i = lead_in; const double y : run.output(first, count)) {
                    visit(std::array{x[i], x[i + 1] - x[i - 1], 1.0, y});
                    ++i;
                }
            });
        }
    };
    LeastSquares fit{3};
    each([&](const auto& row) { fit.add(row); });
    const std::vector<double> factors = fit.solve();
    Moments scaled;
    Moments difference;
    each([&](const auto& row) {
        scaled.add(dot(factors, row));
        difference.add(row.back() - dot(factors, row));
    });
    return 100 * difference.deviation() / scaled.deviation();
}

}  // namespace ecgtester
