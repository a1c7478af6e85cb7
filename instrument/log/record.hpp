// What the log knows of a run. docs/run-log.md gives the format.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "instrument/board/calibration.hpp"
#include "instrument/stimulus/timeline.hpp"

namespace ecgtester {

using RunId = std::uint64_t;

enum class RunState { running, complete, aborted, fault, interrupted };

/// Enough to read a run's samples.
struct RunSummary {
    RunId id = 0;
    RunState state = RunState::running;
    std::string reason{};  ///< Why it is not complete.
    std::uint32_t rate = 0;
    std::uint64_t planned_samples = 0;
    std::uint64_t samples = 0;
    Calibration calibration{};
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
};

/// What the simulator was set to. The instrument files it, and reads only how far a netlist's noise can be believed.
struct SimulatorNote {
    std::string device;
    bool parasitics = false;
    std::uint64_t seed = 0;
    std::optional<NetlistNote> netlist{};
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
[[nodiscard]] std::string changed(const TimedChange& change);
[[nodiscard]] std::string flagged(RunFlags flags);
void replay(std::string_view lines, RunRecord& record);
}  // namespace journal

}  // namespace ecgtester
