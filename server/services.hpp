// The instrument as the commands find it: the tester, its storage, and the SCPI device that all connections share.
#pragma once

#include <future>
#include <optional>
#include <string>

#include "instrument/measure/procedures.hpp"
#include "instrument/reports/report_log.hpp"
#include "instrument/reports/traceability.hpp"
#include "instrument/storage/waveform_library.hpp"
#include "scpi/device.hpp"
#include "server/access/password_checker.hpp"
#include "server/commands/analog_boards.hpp"
#include "server/commands/jobs/job.hpp"
#include "server/housekeeper.hpp"
#include "server/options.hpp"
#include "server/simulation/simulation.hpp"

namespace ecgtester {

/// What a report is told of its unit.
struct Particulars {
    std::string unit;
    std::string operator_name;
    double nominal_gain = 0;  ///< Zero leaves it to the suite's file.
    Traceability traceability{};
    /// The name of a wiring for this suite alone. Without it, the instrument's holds.
    std::optional<std::string> wiring{};
};

/// What a suite waits for a person to do.
struct Prompt {
    std::string text;
    std::shared_ptr<std::promise<bool>> answer;  ///< Whether it is to go on. Null unless it waits.
};

/// What later runs and reports are marked with, as far as it has been set.
struct Markings {
    std::optional<std::string> label;
    std::optional<std::string> unit;
    std::optional<std::string> operator_name;
    std::optional<double> nominal_gain;
    std::optional<std::string> lot;
    std::optional<std::string> station;
    std::optional<Notes> notes;
};

/// It belongs to the thread that `post` leads to. Work on `pool` or `slow_lane` may use the storage, and nothing else.
struct Services {
    Services(const Options& options, Post to_own_thread);

    Post post;
    AnalogBoards boards;
    DataFolder data;
    AuditTrail audit;
    FileStore files;
    WaveformLibrary waveforms;
    RunLog log;
    ReportLog reports;
    Housekeeper housekeeper;
    scpi::Device device;
    std::optional<Simulation> simulation;  ///< Only with the embedded board.
    std::uint64_t device_chooser = 0;      ///< The number of the session that last chose the simulated device.
    bool is_simulator_lent = false;        ///< From SIMulate:BORRow until it has been put back.
    std::uint64_t note_writer = 0;         ///< The number of the session that last set notes.
    Markings markings;                     ///< The latest from anybody, for a connection that has set none.
    JobsByKind latest_jobs;                ///< Likewise, for a connection that has asked for none.
    std::shared_ptr<Job> playing;          ///< The job that has the board, if any.
    Prompt prompt;
    std::string identification;                       ///< The reply to *IDN?
    std::optional<PasswordChecker> password_checker;  ///< Only if a password is set.
    Worker pool{3};
    Worker slow_lane{3};  ///< For analyses and exports, which may take minutes and must not fill the pool.
    Tester tester;
    Procedures procedures;

    /// Those of the analog board that is connected now. Only for the owning thread.
    [[nodiscard]] const CommandSet& commands() { return boards.commands(tester.calibration().design.name); }
    /// As after *RST, on any board.
    [[nodiscard]] const Setup& presets() const { return boards.presets(); }
    /// Ends the run, the measurement and the loading of a netlist, whichever are under way.
    void abort();
    void answer_prompt(bool goes_on);
    /// Wires the input to the simulated device's digital output, or back to the ADC once that has gone.
    void wire_simulated_device();
    /// A device that is outside the embedded simulator lives in real time, so that then does too.
    void keep_pace();
    /// Calls `action` soon if no job is playing, and otherwise when it ends, before any command that waits for that.
    void when_idle(std::function<void()> action);
    /// Shows the tester's state to the status registers, and to every command that waits for it.
    void publish_status();

private:
    void follow_playing_job();

    std::vector<std::function<void()>> awaiting_idle_;
    bool was_busy_ = false;
    bool has_simulated_labels_ = false;  ///< The input's channels are the simulated device's.
};

}  // namespace ecgtester
