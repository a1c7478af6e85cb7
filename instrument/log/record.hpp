// What the log knows of a run. docs/run-log.md gives the format.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "instrument/base/source_file.hpp"
#include "instrument/board/calibration.hpp"
#include "instrument/circuit/review.hpp"
#include "instrument/leads/wiring.hpp"
#include "instrument/stimulus/timeline.hpp"

namespace ecgtester {

using RunId = std::uint64_t;

enum class RunState { running, complete, aborted, fault, interrupted };

/// What is known beforehand of a digital device's samples.
struct InputSettings {
    static constexpr double min_rate = 1;
    static constexpr double max_rate = 32'000;
    static constexpr double max_scale = 1e3;

    double rate = 250;  ///< Nominal.
    double scale = 0;   ///< Volts a unit. Zero if that is unknown.
    /// The labels of the device's channels, whose samples are interleaved in this order. Empty for one without a label.
    std::vector<std::string> channels{};

    [[nodiscard]] std::size_t channel_count() const { return std::max<std::size_t>(channels.size(), 1); }
    /// The place of the channel with this label, in any letter case; of the first for no label. Throws Error.
    [[nodiscard]] std::size_t channel_index(std::string_view label) const;
    [[nodiscard]] bool has_scale() const { return scale > 0; }
    [[nodiscard]] std::string_view unit() const { return has_scale() ? "V" : "units"; }
    [[nodiscard]] std::uint64_t samples_in(double seconds) const {
        return static_cast<std::uint64_t>(std::llround(seconds * rate));
    }
};

/// A digital device's samples in a run. Lost ones count too.
struct InputSummary {
    InputSettings settings{};
    std::uint64_t planned_samples = 0;
    std::uint64_t samples = 0;
    std::uint64_t skipped = 0;  ///< Those of the run's delay, which came first and are not kept.
    /// In the recording's seconds, a time by which the first that came had been taken.
    double start = 0;
    double arrival_rate = 0;  ///< Roughly, by the board's clock. Zero if the run was too short to tell.
    std::uint64_t lost = 0;   ///< Counted when the run is closed.
};

/// More of them, and what has been learnt meanwhile.
struct InputProgress {
    std::vector<double> values{};  ///< The channels are interleaved.
    double start = 0;
    double arrival_rate = 0;
};

/// The samples that clients are given.
struct OutputCount {
    double rate = 0;
    std::uint64_t planned = 0;
    std::uint64_t samples = 0;
};

/// Enough to read a run's samples.
struct RunSummary {
    RunId id = 0;
    RunState state = RunState::running;
    std::string reason{};  ///< Why it is not complete.
    std::uint32_t rate = 0;
    std::uint64_t planned_samples = 0;
    std::uint64_t samples = 0;
    Calibration calibration{};
    std::optional<InputSummary> input{};  ///< They take the place of the ADC's.
    std::string adc_channel{};            ///< The label of the output that the ADC read, if the device has several.

    /// As InputSettings::channel_index(), among the channels that the run has.
    [[nodiscard]] std::size_t channel_index(std::string_view label) const;
    [[nodiscard]] OutputCount output() const {
        return input ? OutputCount{input->settings.rate, input->planned_samples, input->samples}
                     : OutputCount{static_cast<double>(rate), planned_samples, samples};
    }
};

struct RunFlags {
    bool stimulus_clipped = false;
    bool adc_at_rail = false;

    bool operator==(const RunFlags&) const = default;
};

/// Of a simulated device that is a netlist.
struct NetlistNote {
    std::string tolerance{};
    std::uint64_t unit = 0;
    std::vector<std::string> notes{};  ///< From loading it.
    std::string missing_noise{};       ///< Why its noise is less than a real device's; empty if its models have some.
    bool restless = false;             ///< Its output moves with no signal, perhaps only by the solver's rounding.
    /// What a board on a line has told of its stability. It is not filed, since `notes` have its words.
    circuit::Review review{};
};

/// What the simulator was set to. The instrument files it, and reads only how far a netlist can be believed.
struct SimulatorNote {
    std::string device;
    bool parasitics = false;
    std::uint64_t seed = 0;
    std::optional<NetlistNote> netlist{};
    std::vector<SourceFile> files{};  ///< What the device was read from. Only the embedded simulator tells.
};

struct BoardNote {
    bool simulated = false;
    std::string serial{};
    std::string firmware{};
    std::optional<SimulatorNote> simulator{};

    /// Null unless the device was one.
    [[nodiscard]] const NetlistNote* netlist() const {
        return simulator && simulator->netlist ? &*simulator->netlist : nullptr;
    }
};

/// A moment by this computer's clock.
struct UtcTime {
    double unix_time = 0;
    double uncertainty = 0;  ///< The most by which it can be early or late, in seconds.
};

struct RunRecord {
    RunSummary summary{};
    std::string label{};
    std::string started{};  ///< ISO 8601, UTC.
    std::string software{};
    BoardNote board{};
    /// The timeline's index of the first recorded sample.
    std::uint64_t delay_samples = 0;
    RunFlags flags{};
    Timeline timeline{};
    /// When the board took its first recorded sample. Older runs lack it, so read it with first_sample_time().
    std::optional<UtcTime> first_sample{};
    leads::WiringPtr wiring{};

    /// Each once.
    [[nodiscard]] std::vector<WaveformPtr> waveforms() const;
    /// Closes it, and drops the changes that were still to come.
    void end(RunState state, std::string reason);
};

[[nodiscard]] std::string utc_now();

/// What happens during a run is appended to a journal, a line each, because rewriting the record would take ever
/// longer. These make the lines, and replay them on the record that the run began with.
namespace journal {
[[nodiscard]] std::string started(const std::string& time);
[[nodiscard]] std::string timed(UtcTime first_sample);
[[nodiscard]] std::string changed(const TimedChange& change);
[[nodiscard]] std::string flagged(RunFlags flags);
[[nodiscard]] std::string input_began(double start);
void replay(std::string_view lines, RunRecord& record);
}  // namespace journal

}  // namespace ecgtester
