// What a measurement may do: play a set-up, and look at the run that results. It works alike on any board.
#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <vector>

#include "instrument/analysis/result.hpp"
#include "instrument/analysis/signals.hpp"
#include "instrument/circuit/analyser.hpp"
#include "instrument/leads/paths.hpp"
#include "instrument/measure/firmware.hpp"
#include "instrument/measure/marked_runs.hpp"
#include "instrument/stimulus/setup.hpp"

namespace ecgtester {

/// The board cannot give what a test needs. what() says what that is.
class BeyondTheBoard : public Unmeasurable {
public:
    using Unmeasurable::Unmeasurable;
};

/// What a run has played since it was last heard of, and what it has still to play, in seconds.
struct RunAdvance {
    double played = 0;
    double left = 0;
    double length = 0;
};

/// For the thread of one procedure.
class Bench {
public:
    /// Hears how many seconds of a run have been played, while it plays and when it ends, however that is.
    using Watch = std::function<void(RunId, double seconds)>;
    /// Waits until the run is in the log, complete, or throws Error.
    using Record = std::function<RunId(const Setup&, const Watch&)>;

    using AnalyserSource = std::function<std::shared_ptr<circuit::Analyser>(const leads::Path&)>;

    Bench(const RunLog& log, Setup presets, Calibration calibration, std::uint32_t max_rate, Record record)
        : log_(&log),
          presets_(std::move(presets)),
          calibration_(std::move(calibration)),
          max_rate_(max_rate),
          record_(std::move(record)) {}

    /// Answers for the runs of a fixed programme, which is played whole and recorded by the device itself.
    struct FixedRuns {
        std::function<std::unique_ptr<Signals>(const Setup&, RunNeeds)> record;
        std::function<MeterLog(const Setup&)> watch_meter;
    };
    /// Every run then has this rate.
    Bench(Setup presets, Calibration calibration, std::uint32_t rate, const InputSettings& input, FixedRuns runs);

    /// Then no run may depend on what the device did in an earlier one, and none can be played again.
    [[nodiscard]] bool is_fixed() const { return fixed_.has_value(); }

    /// From now on the runs have a digital device's own samples.
    void use_input(const InputSettings& input);
    [[nodiscard]] std::optional<InputSettings> input() const {
        return marked_ ? std::optional{marked_->input()} : std::nullopt;
    }
    /// Those samples pass through this before anything reads them.
    void use_firmware(Firmware firmware) { firmware_ = std::move(firmware); }
    [[nodiscard]] const std::optional<Firmware>& firmware() const { return firmware_; }
    /// `pushed` gives what a live device's meter said during the latest run.
    void use_pushed_meter(std::function<MeterLog()> pushed) { pushed_meter_ = std::move(pushed); }
    /// The frequency below which a tone can be measured, whatever the link carries.
    [[nodiscard]] double bandwidth() const;
    /// Throws BeyondTheBoard unless it is below that.
    void require_band(double hertz) const;

    /// Later runs are played under the path's wiring, and read through its channel. What was known of the latency is
    /// forgotten.
    void take_path(const leads::Path& path);
    [[nodiscard]] const leads::Path& path() const { return path_; }

    /// For a board that cannot change wirings by itself. `ask` returns when a person has done what the text says.
    void set_operator(std::function<void(const std::string&)> ask) { ask_operator_ = std::move(ask); }
    [[nodiscard]] bool has_operator() const { return bool{ask_operator_}; }
    void ask_operator(const std::string& text) const { ask_operator_(text); }

    /// For a board that simulates a netlist.
    void offer(AnalyserSource source);
    /// Null unless it does.
    [[nodiscard]] circuit::Analyser* analyser() const { return analyser_.get(); }

    /// Otherwise the output may be held, and must meet a signal at many phases. A netlist's is not, and each of its
    /// samples is slow to simulate.
    [[nodiscard]] bool has_continuous_output() const { return analyser_ != nullptr; }

    /// As after *RST.
    [[nodiscard]] const Setup& presets() const { return presets_; }
    /// No signal, and the electrodes at their least resistance, so that only the device shows.
    [[nodiscard]] Setup quiet_setup() const;
    /// The same on a differential offset, with the time that the device needs to get over it.
    [[nodiscard]] Setup quiet_setup(double offset) const;
    [[nodiscard]] double offset_settling_seconds() const;

    [[nodiscard]] const Calibration& calibration() const { return calibration_; }
    [[nodiscard]] double ohms_at(int code) const { return calibration_.resistance(static_cast<std::uint8_t>(code)); }
    /// What that adds to Re's least resistance.
    [[nodiscard]] double ohms_added_by(int code) const { return ohms_at(code) - ohms_at(0); }
    /// The largest amplitude that fits around this offset.
    [[nodiscard]] double differential_room(double offset) const;
    /// Throws BeyondTheBoard unless the differential signal can go this low and this high.
    void require_differential(double lowest, double highest) const;
    [[nodiscard]] bool has_electrodes() const { return calibration_.design.has_electrodes; }
    /// Throws BeyondTheBoard unless it has Re, Ce and the lead switches.
    void require_electrodes() const;
    [[nodiscard]] bool has_common_mode() const { return calibration_.design.most_common_mode_amplitude > 0; }
    /// Throws BeyondTheBoard unless it has.
    void require_common_mode() const;
    [[nodiscard]] std::uint32_t max_rate() const { return max_rate_; }
    /// Throws BeyondTheBoard unless the link carries enough samples for a sine of this frequency.
    void require_rate(double hertz) const;
    /// The wanted rate, as far as the link allows. Throws as require_rate() does.
    [[nodiscard]] std::uint32_t rate_for(double wanted, double hertz) const;
    /// Just below that, so that it is no multiple of the rate of a held output. That would otherwise meet the DAC's
    /// steps always at the same moment, and take what they leave then for their mean.
    [[nodiscard]] std::uint32_t unlocked_rate_for(double wanted, double hertz) const {
        return fixed_ ? rate_for(wanted, hertz) : rate_for(wanted, hertz) / 50 * 49;
    }

    /// Later runs go on for as long as the device is late, and come aligned. Nothing means that this is unknown.
    void align(const std::optional<Alignment>& alignment) { alignment_ = alignment; }
    [[nodiscard]] const std::optional<Alignment>& alignment() const { return alignment_; }

    [[nodiscard]] std::unique_ptr<Signals> record(Setup setup, RunNeeds needs = {});
    [[nodiscard]] std::unique_ptr<Signals> record_unaligned(const Setup& setup, RunNeeds needs = {});
    /// As it is: a digital device's samples are not placed in time.
    [[nodiscard]] std::unique_ptr<Signals> play_once(const Setup& setup);
    /// Plays a run, and gives what the device's own meter said, in seconds from the first recorded sample.
    [[nodiscard]] MeterLog watch_meter(const Setup& setup);
    /// One channel of a digital device's run. Any firmware filters each channel by itself.
    [[nodiscard]] DeviceSamples channel_of(const Signals& run, std::size_t channel) const;
    /// What the latest run recorded before it failed.
    [[nodiscard]] std::unique_ptr<Signals> failed_run() const { return signals_of(runs_.back()); }
    /// Calls `listener` now and then while later runs play.
    void on_advance(std::function<void(const RunAdvance&)> listener) { on_advance_ = std::move(listener); }
    /// Of all the runs, with their delays. Both include a run that is playing, or that was cut short.
    [[nodiscard]] double seconds() const { return seconds_; }
    [[nodiscard]] const std::vector<RunId>& runs() const { return runs_; }

private:
    /// Of the counts that were taken during a stretch of a run.
    [[nodiscard]] FirmwareOutput firmware_output(const Signals& run, Stretch indices, bool needs_samples) const;
    void pass_through_firmware(Signals& run) const;
    [[nodiscard]] std::unique_ptr<Signals> play_logged(Setup setup);
    [[nodiscard]] std::unique_ptr<Signals> signals_of(RunId id) const;

    const RunLog* log_ = nullptr;
    Setup presets_;
    Calibration calibration_;
    std::uint32_t max_rate_;
    Record record_;
    std::optional<FixedRuns> fixed_;
    std::optional<MarkedRuns> marked_;
    std::optional<Firmware> firmware_;
    std::function<MeterLog()> pushed_meter_;
    leads::Path path_;
    std::function<void(const std::string&)> ask_operator_;
    AnalyserSource analysers_;
    std::shared_ptr<circuit::Analyser> analyser_;
    std::optional<Alignment> alignment_;
    std::function<void(const RunAdvance&)> on_advance_;
    std::vector<RunId> runs_;
    double seconds_ = 0;
};

/// Makes a waveform the set-up's function.
inline void play(Setup& setup, WaveformPtr waveform, double scale) {
    setup.stimulus.function = Function::file;
    setup.stimulus.file = std::move(waveform);
    setup.stimulus.file_scale = scale;
}

/// A resistor with a capacitor across it.
struct RcNetwork {
    double ohms = 0;
    double farads = 0;

    [[nodiscard]] Phasor impedance(double hertz) const { return ohms / Phasor{1, two_pi * hertz * ohms * farads}; }
    void put_in(Electrode& electrode) const {
        electrode.ohms.level = ohms;
        electrode.farads.level = farads;
    }
};

constexpr RcNetwork standard_skin{circuit::gel_electrode.ohms, circuit::gel_electrode.farads};
/// The one behind which the standards test the input impedance.
constexpr RcNetwork standard_source{circuit::poor_electrode.ohms, circuit::poor_electrode.farads};

}  // namespace ecgtester
