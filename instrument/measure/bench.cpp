#include "instrument/measure/bench.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/analysis/logged_input.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/dsp/running.hpp"
#include "instrument/log/input_file.hpp"
#include "instrument/stimulus/conflicts.hpp"

namespace ecgtester {

Bench::Bench(Setup presets, Calibration calibration, std::uint32_t rate, const InputSettings& input, FixedRuns runs)
    : presets_(std::move(presets)), calibration_(std::move(calibration)), max_rate_(rate), fixed_(std::move(runs)) {
    use_input(input);
}

void Bench::use_input(const InputSettings& input) {
    marked_.emplace(input);
    calibration_ = calibration_.without_adc();
}

void Bench::take_path(const leads::Path& path) {
    path_ = path;
    alignment_.reset();
    if (marked_) marked_ = MarkedRuns{marked_->input()};
    if (analysers_) analyser_ = analysers_(path_);
}

void Bench::offer(AnalyserSource source) {
    analysers_ = std::move(source);
    take_path(path_);
}

double Bench::bandwidth() const { return marked_ ? usable_share_of_rate * marked_->rate() : HUGE_VAL; }

void Bench::require_band(double hertz) const {
    if (!marked_ || hertz < bandwidth()) return;
    throw BeyondTheBoard(
        "needs a device that takes {:.0f} samples a second, to tell {:g} Hz from its alias; this one takes {:.4g}",
        std::ceil(hertz / usable_share_of_rate), hertz, marked_->rate());
}

Setup Bench::quiet_setup() const {
    Setup setup = presets_;
    setup.stimulus.function = Function::off;
    for (Electrode& electrode : setup.stimulus.electrodes) electrode.ohms.level = 0;
    return setup;
}

Setup Bench::quiet_setup(double offset) const {
    Setup setup = quiet_setup();
    setup.stimulus.differential.offset = offset;
    setup.rests_at_offset = calibration_.design.starts_settled;
    if (offset != 0) setup.acquisition.delay = offset_settling_seconds();
    return setup;
}

double Bench::offset_settling_seconds() const {
    constexpr double for_slowest_highpass = 40;  // of 0.05 Hz
    return calibration_.design.starts_settled || fixed_ ? 0 : for_slowest_highpass;
}

double Bench::differential_room(double offset) const {
    return std::min(offset - calibration_.lowest_differential(), calibration_.highest_differential() - offset);
}

void Bench::require_differential(double lowest, double highest) const {
    const double bottom = calibration_.lowest_differential();
    const double top = calibration_.highest_differential();
    const double excess = std::max(lowest / bottom, highest / top);
    if (excess <= 1 + 1e-9) return;
    if (calibration_.design.name == generator_board) {
        throw BeyondTheBoard("needs {:g} to {:g} mV between the electrodes, and a stimulus file holds \u00B1{:.3g} mV",
                             lowest * 1e3, highest * 1e3, top * 1e3);
    }
    throw BeyondTheBoard(
        "needs {:g} to {:g} mV between the electrodes, and the board gives {:.3g} to {:.3g} mV; that takes an "
        "attenuation of {:.3g} or less",
        lowest * 1e3, highest * 1e3, bottom * 1e3, top * 1e3, calibration_.attenuation / excess * 0.995);
}

void Bench::require_electrodes() const {
    if (!has_electrodes()) throw BeyondTheBoard("{}", lack_of_electrodes(calibration_.design));
}

void Bench::require_common_mode() const {
    if (!has_common_mode())
        throw BeyondTheBoard("needs common mode, which a signal generator with one output cannot give");
}

void Bench::require_rate(double hertz) const {
    constexpr double least_samples_a_period = 4;
    if (hertz * least_samples_a_period > max_rate_) {
        const bool is_file = calibration_.design.name == generator_board;
        throw BeyondTheBoard("needs {:g} samples a second, and the {} {}; {}", hertz * least_samples_a_period,
                             is_file ? "stimulus file has" : "link carries", max_rate_,
                             is_file ? "write it with a higher --rate" : "use the native USB port");
    }
}

std::uint32_t Bench::rate_for(double wanted, double hertz) const {
    require_rate(hertz);
    if (fixed_) return max_rate_;
    // A device with little filtering would fold the images of the DAC's steps into its samples.
    if (constexpr double least_for_input = 4000; marked_) wanted = std::max(wanted, least_for_input);
    return std::min(
        static_cast<std::uint32_t>(500 * std::exp2(std::ceil(std::log2(std::clamp(wanted / 500, 1.0, 64.0))))),
        max_rate_);
}

std::unique_ptr<Signals> Bench::play_once(const Setup& setup) {
    std::unique_ptr<Signals> run = play_logged(setup);
    if (firmware_) pass_through_firmware(*run);
    return run;
}

DeviceSamples Bench::channel_of(const Signals& run, std::size_t channel) const {
    Signals other{*log_, run.record().summary.id, channel};
    if (firmware_) pass_through_firmware(other);
    return other.device_samples();
}

// The converter's own counts time the run. A firmware gets only those between the markers, since a detector would take
// a marker for a burst of tall beats, and raise its thresholds.
MeterLog Bench::watch_meter(const Setup& setup) {
    if (fixed_) return fixed_->watch_meter(setup);
    const auto play = [this](const Setup& marked) {
        std::unique_ptr<Signals> run = play_logged(marked);
        if (pushed_meter_) run->set_meter_log(pushed_meter_());
        return run;
    };
    const std::unique_ptr<Signals> run = marked_.value().record(setup, {.whole = false}, play);
    if (!firmware_) return run->meter_log();
    const Stretch indices =
        run->indices_of(run->between(-Markers::guard_before / 2, setup.acquisition.seconds + Markers::guard_after / 2));
    run->set_meter_log(firmware_output(*run, indices, false).meter.placed([&](double index) {
        return index + static_cast<double>(indices.first);
    }));
    return run->meter_log();
}

// Samples are lost on their way from the firmware, so it gets a straight line for them and they stay lost.
FirmwareOutput Bench::firmware_output(const Signals& run, Stretch indices, bool needs_samples) const {
    const InputSummary& input = run.record().summary.input.value();
    const auto first = std::min(static_cast<std::uint64_t>(indices.first), input.samples);
    const auto count = std::min(static_cast<std::uint64_t>(indices.length()), input.samples - first);
    const std::vector<double> taken =
        InputTrace{log_->folder(run.record().summary.id), input, run.channel()}.as_they_came(
            first, static_cast<std::size_t>(count));
    FirmwareInput given{{input.settings.rate, input.settings.scale}, taken, needs_samples};
    bridge_lost(given.counts, 0);
    FirmwareOutput output = firmware_.value().run(given);
    for (std::size_t i = 0; needs_samples && i < taken.size(); ++i) {
        if (std::isnan(taken[i])) output.counts.at(i) = NAN;
    }
    return output;
}

void Bench::pass_through_firmware(Signals& run) const {
    const InputSummary& input = run.record().summary.input.value();
    std::vector<double> volts = firmware_output(run, {0, static_cast<std::int64_t>(input.samples)}, true).counts;
    for (double& value : volts) value *= input.settings.scale;
    run.replace_device_samples(samples_in_memory(std::move(volts), std::string{input.settings.unit()}));
    run.set_clock(clock_by_arrival(input, input.settings.rate));
}

std::unique_ptr<Signals> Bench::play_logged(Setup setup) {
    setup.wiring = path_.wiring;
    setup.channel = path_.channel.label;
    if (needs_electrodes(setup)) require_electrodes();
    const std::size_t runs_before = runs_.size();
    const double seconds_before = seconds_;
    // A run that is played again, in another range of the input, takes the place of the first.
    const auto count = [&](RunId id, double seconds) {
        runs_.resize(runs_before);
        runs_.push_back(id);
        seconds_ = seconds_before + seconds;
    };
    const double length = setup.acquisition.delay + setup.acquisition.seconds;
    const RunId id = record_(setup, [&](RunId playing, double seconds) {
        const double heard = !runs_.empty() && runs_.back() == playing ? seconds_ - seconds_before : 0;
        count(playing, seconds);
        if (on_advance_) on_advance_({std::max(0.0, seconds - heard), std::max(0.0, length - seconds), length});
    });
    std::unique_ptr<Signals> run = signals_of(id);
    const RunSummary& summary = run->record().summary;
    count(id, summary.input ? static_cast<double>(summary.input->samples) / summary.input->settings.rate
                            : static_cast<double>(run->record().delay_samples + summary.samples) / run->rate());
    return run;
}

std::unique_ptr<Signals> Bench::signals_of(RunId id) const {
    auto run = std::make_unique<Signals>(*log_, id, marked_ ? path_.channel.index : 0);
    run->set_share(path_.share);
    return run;
}

std::unique_ptr<Signals> Bench::record_unaligned(const Setup& setup, RunNeeds needs) {
    if (fixed_) return fixed_->record(setup, needs);
    return marked_ ? marked_->record(setup, needs, std::bind_front(&Bench::play_once, this)) : play_once(setup);
}

std::unique_ptr<Signals> Bench::record(Setup setup, RunNeeds needs) {
    Acquisition& acquisition = setup.acquisition;
    if (fixed_) acquisition.rate = max_rate_;
    const auto points = static_cast<std::int64_t>(acquisition.points());
    if (!fixed_) {  // A programme gives every run a tail of its own.
        if (alignment_ && alignment_->seconds > 0) acquisition.seconds += alignment_->seconds + 1.0 / acquisition.rate;
        // A digital filter, and the interpolation too, answers before the stimulus stops.
        if (constexpr double early_answer = 0.3; marked_) acquisition.seconds += early_answer;
    }
    std::unique_ptr<Signals> run = record_unaligned(setup, needs);
    run->align(alignment_.value_or(Alignment{}));
    run->restrict_to(0, points);
    return run;
}

}  // namespace ecgtester
