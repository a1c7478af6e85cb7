#include "instrument/measure/calibration/tone_steps.hpp"

#include <array>
#include <utility>

#include "instrument/analysis/statistics.hpp"
#include "instrument/analysis/tones.hpp"

namespace ecgtester {
namespace {

constexpr double step_rate = 4000;
/// No gain is trusted beyond this share of it, for the converters are not quite linear.
constexpr double converter_linearity = 3e-4;
/// A gain that is further than this share from the model is not that of a loopback.
constexpr double most_misfit = 0.05;

LoopbackGain step_gain(Signals& run, const ToneStage& stage, const ToneStep& step, bool differential) {
    const std::array hertz{step.hertz.common_mode, step.hertz.differential};
    const Tone tone = fit_tones(run, differential ? Signals::Part::differential : Signals::Part::common_mode, hertz)
                          .at(differential ? 1 : 0);
    const double deviation = std::hypot(tone.deviation, converter_linearity * std::abs(tone.output));
    return {step.electrodes, differential, run.rate(),
            Transfer{tone.hertz, tone.output / tone.stimulus, deviation / std::abs(tone.stimulus)}, stage.name};
}

}  // namespace

ToneSteps::ToneSteps(Bench& bench, double settling_seconds, CalibrationListener listener)
    : bench_(bench), settling_seconds_(settling_seconds), listener_(std::move(listener)) {}

void ToneSteps::expect(const std::vector<ToneStage>& stages, const ToneStage& first) {
    seconds_in_all_ = bench_.seconds() + seconds_of(first);
    for (const ToneStage& stage : stages) seconds_in_all_ += seconds_of(stage);
}

std::vector<StepGains> ToneSteps::play(const ToneStage& stage) {
    Setup setup = bench_.quiet_setup();
    setup.stimulus = settings_for(stage.steps.front());
    setup.acquisition = {.rate = bench_.rate_for(step_rate, 0)};
    for (const ToneStep& step : stage.steps) {
        double& seconds = setup.acquisition.seconds;
        if (seconds > 0) setup.sequence.push_back({seconds, Change::to(settings_for(step))});
        seconds += settling_seconds_ + step.seconds;
    }
    listener_({stage.name, bench_.seconds(), seconds_of(stage), seconds_in_all_});
    const std::unique_ptr<Signals> run = bench_.record_unaligned(setup);

    std::vector<StepGains> gains;
    double end = 0;
    for (const ToneStep& step : stage.steps) {
        end += settling_seconds_ + step.seconds;
        const Stretch settled = run->between(end - step.seconds, end);
        run->restrict_to(settled.first, settled.end);
        const Moments output = output_statistics(*run);
        gains.push_back({step_gain(*run, stage, step, false), step_gain(*run, stage, step, true), output.mean(),
                         run->at_end_of_range(output.lowest()) || run->at_end_of_range(output.highest())});
    }
    return gains;
}

std::vector<LoopbackGain> ToneSteps::gather(const std::vector<ToneStage>& stages) {
    expect(stages);
    std::vector<LoopbackGain> gains;
    for (const ToneStage& stage : stages) {
        for (const StepGains& step : play(stage)) {
            if (step.at_rail) {
                throw Unmeasurable(
                    "the recording input reached an end of the ADC's range in the step '{}'; a wire has come loose, or "
                    "something else is connected",
                    stage.name);
            }
            gains.insert(gains.end(), {step.common_mode, step.differential});
        }
    }
    return gains;
}

void require_fit(const Estimator& estimate, const std::vector<LoopbackGain>& gains) {
    const std::optional<std::size_t> place = estimate.misfit(most_misfit);
    if (!place) return;
    throw Unmeasurable(
        "the readings do not fit the board and its loopback, least of all in the step '{}'; a wire is loose, something "
        "else is connected, or a part of the board is faulty",
        gains.at(*place).stage);
}

Transfer ToneSteps::plain(const LoopbackGain& gain) const {
    const Phasor board = BoardResponse{bench_.calibration(), gain.rate}.wire(gain.ratio.hertz);
    return {gain.ratio.hertz, gain.ratio.gain / board, gain.ratio.deviation / std::abs(board)};
}

double ToneSteps::seconds_of(const ToneStage& stage) const {
    double seconds = 0;
    for (const ToneStep& step : stage.steps) seconds += settling_seconds_ + step.seconds;
    return seconds;
}

Settings ToneSteps::settings_for(const ToneStep& step) const {
    const Calibration& board = bench_.calibration();
    Settings settings = bench_.quiet_setup().stimulus;
    settings.common_mode = {.amplitude = step.common_mode_volts, .frequency = step.hertz.common_mode};
    settings.differential = {.amplitude = step.differential_volts, .frequency = step.hertz.differential};
    if (!bench_.has_electrodes()) return settings;
    for (std::size_t side = 0; side < step.electrodes.size(); ++side) {
        const wire::Electrode codes = step.electrodes[side];
        Electrode& electrode = settings.electrodes[side];
        electrode.ohms.level = board.resistance(codes.resistor);
        electrode.mode = CapacitorMode::voltage;
        electrode.control_volts.level = board.control_volts(codes.capacitor());
        settings.leads_open[side] = codes.open();
    }
    return settings;
}

}  // namespace ecgtester
