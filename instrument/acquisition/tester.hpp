// The instrument: its set-up, its output, and the life of a run from INITiate to the log.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "instrument/acquisition/external_input.hpp"
#include "instrument/acquisition/player.hpp"
#include "instrument/acquisition/run.hpp"
#include "instrument/acquisition/run_writer.hpp"
#include "instrument/base/error.hpp"
#include "instrument/stimulus/setup.hpp"

namespace ecgtester {

/// It belongs to one thread, and never makes that wait. A call that throws Error has changed nothing.
class Tester {
public:
    struct Environment {
        Player::Connect connect;
        Calibration calibration;
        std::string software;
        /// Runs a task on the tester's thread.
        Post post;
        /// Called after anything that the tester shows has changed.
        std::function<void()> on_change;
        /// Gives the board's input the range of this calibration, before anything plays in it.
        std::function<void(const Calibration&)> switch_input;
        /// Likewise gives a simulated board the wiring, and the label of the output that its ADC reads.
        std::function<void(const leads::WiringPtr&, const std::string& channel)> route;
        /// Null unless the simulated device can take a signal on each of its electrodes.
        std::function<Program::HeartSink()> heart_sink;
    };

    Tester(RunLog& log, Setup setup, Environment environment);

    [[nodiscard]] const Setup& setup() const { return setup_; }
    /// The set-up's stimulus, or during a run what its sequence has made of that so far.
    [[nodiscard]] const Settings& stimulus() const { return runs_own_setup() ? active_->stimulus : setup_.stimulus; }
    [[nodiscard]] const Calibration& calibration() const { return environment_.calibration; }
    /// Whoever changes its source or settings checks that the tester is idle.
    [[nodiscard]] ExternalInput& input() { return input_; }
    /// How many samples clients will get of the next run.
    [[nodiscard]] std::uint64_t points() const;

    /// For another analog board. Refused during a run.
    void set_calibration(Calibration calibration);
    /// Takes effect at once, even during a run.
    void change(const Change& change);
    void set_output(bool on);
    /// Refused during a run.
    void set_wiring(leads::WiringPtr wiring);
    /// These three are for later runs.
    void set_acquisition(const Acquisition& acquisition);
    void add_step(Step step);
    void clear_sequence() { setup_.sequence.clear(); }
    /// Refused during a run.
    void replace_setup(Setup setup);
    /// Aborts any run, and clears the flags.
    void reset(Setup setup);

    /// The new active_run() opens in the background, and then plays, or waits for trigger() or for an edge.
    /// `channel` is the label of the output that the ADC is to read, if the device has several.
    void initiate(std::string label, std::optional<SimulatorNote> simulator, std::string channel = {});
    void trigger();
    /// Ends the run, and any procedure that it is part of.
    void abort();

    /// Gives the board to a procedure of several runs until release(). The set-up stays as it is, and changes to it
    /// wait for the end.
    void reserve();
    /// One run of that procedure. `on_closed` is called unless this throws, as it does after abort().
    void initiate_reserved(const Setup& setup, std::string label, std::optional<SimulatorNote> simulator,
                           std::function<void(const Run&)> on_closed);
    void release();

    [[nodiscard]] bool reserved() const { return reserved_; }
    /// Since the board was last reserved.
    [[nodiscard]] bool was_aborted() const { return reservation_aborted_; }
    [[nodiscard]] bool busy() const { return active_ || reserved_; }
    /// Throws `fault` if it is busy.
    void check_idle(Fault fault) const;
    /// A condition that holds from when what is under way now has ended, whatever starts after it.
    [[nodiscard]] std::function<bool()> end_of_operation() const;

    /// The run that is not yet closed, if any.
    [[nodiscard]] std::shared_ptr<const Run> active_run() const { return active_ ? active_->run : nullptr; }
    /// Of the latest run; with only the output on, since its latest change.
    [[nodiscard]] RunFlags flags() const { return flags_; }

    /// As of the latest time that it came or went.
    [[nodiscard]] const BoardInfo& board() const { return board_; }
    [[nodiscard]] BoardInfo board_now() const { return player_.board(); }
    /// `result` is called on the tester's thread.
    void self_test(Player::TestResult result);

private:
    struct ActiveRun {
        std::shared_ptr<Run> run;
        std::shared_ptr<RunWriter> writer;
        Program program;
        Settings stimulus;
        double baseline = 0;  ///< The differential volts before it starts.
        std::deque<TimedChange> steps_to_come;
        leads::WiringPtr wiring{};
        std::function<void(const Run&)> on_closed{};
        bool wants_trigger = false;
        bool on_board = false;  ///< The player has its program, though the board may still wait for an edge.
        bool aborted = false;
        bool forgotten = false;
    };

    [[nodiscard]] bool runs_own_setup() const { return active_ && !reserved_; }
    void open_run(const Setup& setup, std::string label, std::optional<SimulatorNote> simulator);
    void end_run(Run outcome);
    [[nodiscard]] std::string adc_channel_for(const Setup& setup) const;
    void check_can_play(const Settings& settings, std::uint32_t rate) const;
    void check_heart(const Settings& settings) const;
    void check_rate(std::uint32_t rate) const;
    void check_trigger_pins(const Program& program) const;
    [[nodiscard]] bool run_has_board() const;
    /// Gives the board what the set-up asks for outside runs.
    void resume_output();
    void start_output();

    RunWriter::Events writer_events();
    void on_opened(RunId id);
    void start_run();
    Program::Listener run_listener();
    void on_written(std::uint64_t samples, const std::optional<InputSummary>& input, std::uint64_t played,
                    RunFlags flags);
    void on_closed(RunSummary summary);
    void on_attachment();
    /// Turns `handler` into one that any thread may call, and that runs on the tester's.
    template <class Handler>
    auto from_any_thread(Handler handler);

    RunLog& log_;
    Environment environment_;
    Setup setup_;
    std::optional<ActiveRun> active_;
    RunFlags flags_;
    bool reserved_ = false;
    bool reservation_aborted_ = false;
    unsigned long operations_ended_ = 0;
    unsigned long output_number_ = 0;  ///< Tells the present output's events from those of one that has been replaced.
    ExternalInput input_;
    Worker disk_{1};
    Player player_;  ///< After all that its thread uses, so that it stops first.
    BoardInfo board_;
};

}  // namespace ecgtester
