#include "instrument/acquisition/tester.hpp"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "instrument/acquisition/gatherer.hpp"
#include "instrument/stimulus/conflicts.hpp"

namespace ecgtester {
namespace {

Program plan_run(const Setup& setup, const Calibration& calibration) {
    const Acquisition& acquisition = setup.acquisition;
    const std::uint64_t delay = acquisition.samples_in(acquisition.delay);
    Program program{setup.timeline(), calibration, delay + acquisition.points(), delay};
    // The record says what was played.
    if (!calibration.design.has_electrodes && !needs_electrodes(setup.stimulus)) {
        for (Electrode& electrode : program.timeline.initial.electrodes) electrode.ohms.level = 0;
    }
    if (acquisition.marked) program.markers = acquisition.marked->markers;
    if (acquisition.trigger == TriggerSource::external)
        program.start_edge = acquisition.slope == TriggerSlope::positive ? wire::Edge::rising : wire::Edge::falling;
    program.pulses = acquisition.trigger_output;
    return program;
}

Calibration in_range(Calibration board, const std::optional<InputRange>& range) {
    if (!range) return board;
    board.adc_reference /= range->gain;
    board.adc_bottom = range->middle - board.adc_reference / 2;
    return board;
}

std::optional<InputSummary> plan_input(const Acquisition& acquisition, const std::optional<InputSettings>& input) {
    if (!input) return std::nullopt;
    if (const auto& marked = acquisition.marked) {
        return InputSummary{.settings = *input,
                            .planned_samples = marked->input_samples,
                            .start = -acquisition.delay - marked->markers.lead - Markers::first_ahead};
    }
    return InputSummary{.settings = *input,
                        .planned_samples = std::max<std::uint64_t>(input->samples_in(acquisition.seconds), 1),
                        .skipped = input->samples_in(acquisition.delay),
                        .start = -acquisition.delay};
}

}  // namespace

template <class Handler>
auto Tester::from_any_thread(Handler handler) {
    return [this, handler](auto... values) {
        environment_.post([this, handler, values...] {
            handler(values...);
            environment_.on_change();
        });
    };
}

Tester::Tester(RunLog& log, Setup setup, Environment environment)
    : log_(log),
      environment_(std::move(environment)),
      setup_(std::move(setup)),
      player_(environment_.connect, calibration().design.converters, from_any_thread([this] { on_attachment(); })),
      board_(player_.board()) {}

void Tester::set_calibration(Calibration calibration) {
    check_idle(Fault::conflict);
    environment_.calibration = std::move(calibration);
    player_.set_analog(environment_.calibration.design.converters);
    resume_output();
}

std::uint64_t Tester::points() const {
    const std::optional<InputSummary> input = plan_input(setup_.acquisition, input_.chosen());
    return input ? input->planned_samples : setup_.acquisition.points();
}

void Tester::change(const Change& change) {
    if (runs_own_setup() || setup_.output) check_heart(change.applied_to({}));
    if (runs_own_setup())
        check_playable(change.applied_to(active_->stimulus), active_->run->summary.rate, calibration());
    if (setup_.output) check_playable(change.applied_to(setup_.stimulus), setup_.acquisition.rate, calibration());
    change.apply(setup_.stimulus);
    if (reserved_) return;
    if (active_) change.apply(active_->stimulus);
    if (active_ && !run_has_board()) {
        active_->program.timeline.insert({0, change});
        active_->writer->note_change({0, change});
    }
    if (setup_.output || run_has_board()) {
        player_.change(change);
    } else {
        resume_output();
    }
}

void Tester::set_output(bool on) {
    if (on == setup_.output) return;
    if (on) check_can_play(setup_.stimulus, setup_.acquisition.rate);
    setup_.output = on;
    if (on && !active_) flags_ = {};
    resume_output();
    environment_.on_change();
}

void Tester::set_wiring(leads::WiringPtr wiring) {
    check_idle(Fault::conflict);
    setup_.wiring = std::move(wiring);
    resume_output();
}

void Tester::set_acquisition(const Acquisition& acquisition) {
    const bool restart = setup_.output && acquisition.rate != setup_.acquisition.rate;
    if (restart) check_can_play(setup_.stimulus, acquisition.rate);
    setup_.acquisition = acquisition;
    if (restart) resume_output();
}

void Tester::add_step(Step step) {
    Sequence& sequence = setup_.sequence;
    if (sequence.size() == max_steps) throw Error(Fault::too_large, "a sequence holds at most {} steps", max_steps);
    sequence.insert(std::ranges::upper_bound(sequence, step.seconds, {}, &Step::seconds), std::move(step));
}

void Tester::replace_setup(Setup setup) {
    check_idle(Fault::conflict);
    check_parts(setup, calibration());
    if (setup.output) check_can_play(setup.stimulus, setup.acquisition.rate);
    setup_ = std::move(setup);
    resume_output();
}

void Tester::reset(Setup setup) {
    abort();
    setup_ = std::move(setup);
    if (active_) {
        active_->forgotten = true;
        active_->stimulus = setup_.stimulus;
    }
    flags_ = {};
    resume_output();
    environment_.on_change();
}

void Tester::initiate(std::string label, std::optional<SimulatorNote> simulator, std::string channel) {
    check_idle(Fault::busy);
    Setup setup = setup_;
    setup.channel = std::move(channel);
    open_run(setup, std::move(label), std::move(simulator));
}

void Tester::reserve() {
    check_idle(Fault::busy);
    check_rate(wire::min_rate);
    reserved_ = true;
    reservation_aborted_ = false;
    ++output_number_;
    environment_.on_change();
}

void Tester::initiate_reserved(const Setup& setup, std::string label, std::optional<SimulatorNote> simulator,
                               std::function<void(const Run&)> on_closed) {
    if (reservation_aborted_) throw Error(Fault::aborted, "it was aborted");
    open_run(setup, std::move(label), std::move(simulator));
    active_->on_closed = std::move(on_closed);
}

void Tester::release() {
    reserved_ = false;
    ++operations_ended_;
    resume_output();
    environment_.on_change();
}

void Tester::check_idle(Fault fault) const {
    if (busy())
        throw Error(fault, "a {} is under way; wait for it or abort it first",
                    reserved_ ? "measurement, suite or calibration" : "run");
}

std::function<bool()> Tester::end_of_operation() const {
    return [this, wanted = operations_ended_ + (busy() ? 1 : 0)] { return operations_ended_ >= wanted; };
}

void Tester::open_run(const Setup& setup, std::string label, std::optional<SimulatorNote> simulator) {
    Program program = plan_run(setup, calibration());
    check_rate(program.timeline.rate);
    check_trigger_pins(program);
    check_playable(program.timeline, calibration());
    check_heart(setup.stimulus);
    for (const Step& step : setup.sequence) check_heart(step.change.applied_to({}));

    RunRecord record{.summary = {.rate = program.timeline.rate,
                                 .planned_samples = setup.acquisition.points(),
                                 .calibration = in_range(calibration(), setup.input_range),
                                 .input = plan_input(setup.acquisition, input_.chosen()),
                                 .adc_channel = adc_channel_for(setup)},
                     .label = std::move(label),
                     .started = utc_now(),
                     .software = environment_.software,
                     .board = board_.note,
                     .delay_samples = program.delay,
                     .timeline = program.timeline,
                     .wiring = setup.wiring};
    if (simulator) record.board.simulator = std::move(simulator);
    const auto run = std::make_shared<Run>(Run{Run::Phase::opening, record.summary});
    const auto writer = std::make_shared<RunWriter>(disk_, writer_events());
    active_ = ActiveRun{.run = run,
                        .writer = writer,
                        .program = std::move(program),
                        .stimulus = setup.stimulus,
                        .baseline = setup.rests_at_offset ? setup.stimulus.differential.offset : 0,
                        .steps_to_come = record.timeline.changes,
                        .wiring = setup.wiring,
                        .wants_trigger = setup.acquisition.trigger == TriggerSource::bus};
    writer->open(log_, std::move(record));
    environment_.on_change();
}

void Tester::trigger() {
    if (active_ && active_->on_board && active_->run->phase < Run::Phase::playing)
        throw Error(Fault::not_armed,
                    "the run waits for an edge at the trigger input; to start runs by command, use TRIG:SOUR BUS");
    if (!active_ || !std::exchange(active_->wants_trigger, false)) {
        throw Error(Fault::not_armed, "no run is waiting for a trigger");
    }
    if (active_->run->phase == Run::Phase::armed) start_run();
    environment_.on_change();
}

void Tester::abort() {
    reservation_aborted_ = true;
    if (!active_) return;
    active_->aborted = true;
    active_->wants_trigger = false;
    Run& run = *active_->run;
    if (active_->on_board) {
        player_.abort();
    } else if (run.phase == Run::Phase::armed) {
        run.phase = Run::Phase::closing;
        active_->writer->close(RunState::aborted, "");
    }
}

void Tester::self_test(Player::TestResult result) { player_.self_test(from_any_thread(std::move(result))); }

std::string Tester::adc_channel_for(const Setup& setup) const {
    const InputSettings device = input_.settings();
    if (input_.chosen() || device.channels.empty()) return {};
    return device.channels[device.channel_index(setup.channel)];
}

void Tester::check_can_play(const Settings& settings, std::uint32_t rate) const {
    check_rate(rate);
    check_playable(settings, rate, calibration());
    check_heart(settings);
}

void Tester::check_heart(const Settings& settings) const {
    if (settings.ecg.lead != EcgLead::all || environment_.heart_sink()) return;
    throw Error(Fault::conflict,
                "all the leads play at once only into a simulated device with channels that is no netlist, such as "
                "ads1298; choose one lead with ECG:LEAD");
}

void Tester::check_rate(std::uint32_t rate) const {
    if (!board_.attached) throw Error(Fault::hardware, "{}", player_.board().problem);
    if (rate > board_.max_rate) {
        throw Error(Fault::conflict,
                    "the link on {} carries up to {} Hz, not {}; lower the rate or use the native USB port",
                    board_.port, board_.max_rate, rate);
    }
}

void Tester::check_trigger_pins(const Program& program) const {
    if (board_.has_trigger_pins || (program.start_edge == wire::Edge::none && !program.pulses)) return;
    throw Error(Fault::hardware,
                "the firmware on {} is too old for TRIG:SOUR EXT and OUTP:TRIG ON; update it with 'ecgtester flash'",
                board_.port);
}

bool Tester::run_has_board() const {
    return active_ && (active_->on_board || active_->run->phase == Run::Phase::closing);
}

void Tester::resume_output() {
    if (run_has_board() || reserved_) return;
    ++output_number_;
    if (setup_.output && board_.attached && setup_.acquisition.rate > board_.max_rate) setup_.output = false;
    if (setup_.output) {
        start_output();
    } else {
        player_.hold(resting_outputs(setup_.stimulus, environment_.calibration));
    }
}

void Tester::start_output() {
    const auto show_flags = from_any_thread([this, number = output_number_](RunFlags flags) {
        if (number == output_number_) flags_ = flags;
    });
    // After a lost board the output comes back with it. After any other fault it stays off, and the user decides.
    const auto ended = [this, number = output_number_](RunState state, const std::string& reason) {
        if (number != output_number_ || state != RunState::fault || !board_.attached) return;
        spdlog::warn("the output is off: {}", reason);
        set_output(false);
    };
    Program program{{setup_.acquisition.rate, setup_.stimulus}, calibration()};
    program.listener = {.changed = [](const TimedChange&) {},
                        .progressed =
                            [show_flags, shown = RunFlags{}](const Progress& progress) mutable {
                                if (std::exchange(shown, progress.flags) != progress.flags) show_flags(shown);
                            },
                        .ended = from_any_thread(ended),
                        .has_room = [] { return true; }};
    environment_.route(setup_.wiring, {});
    environment_.switch_input(calibration());
    program.heart_sink = environment_.heart_sink();
    player_.play(std::move(program), std::nullopt);
}

RunWriter::Events Tester::writer_events() {
    const auto refused = [this](const std::exception_ptr& refusal) { end_run({.refusal = refusal}); };
    return {.opened = from_any_thread([this](RunId id) { on_opened(id); }),
            .refused = from_any_thread(refused),
            .wrote = from_any_thread([this](auto... progress) { on_written(progress...); }),
            .failed = from_any_thread([this](Fault fault) {
                active_->run->fault = fault;
                abort();
            }),
            .closed = from_any_thread([this](const RunSummary& summary) { on_closed(summary); })};
}

void Tester::on_opened(RunId id) {
    active_->run->summary.id = id;
    active_->run->phase = Run::Phase::armed;
    flags_ = {};
    if (active_->aborted) {
        abort();
    } else if (!active_->wants_trigger) {
        start_run();
    }
}

void Tester::start_run() {
    ++output_number_;
    Program& program = active_->program;
    const bool awaits_edge = program.start_edge != wire::Edge::none;
    active_->on_board = true;
    active_->run->phase = awaits_edge ? Run::Phase::opening : Run::Phase::playing;
    spdlog::debug("run {} started", active_->run->summary.id);
    if (!awaits_edge) active_->writer->note_start();
    program.listener = run_listener();
    environment_.route(active_->wiring, active_->run->summary.adc_channel);
    program.heart_sink = environment_.heart_sink();
    environment_.switch_input(active_->run->summary.calibration);
    if (const auto& input = active_->run->summary.input) program.capture = input_.capture(*input);
    if (program.capture && awaits_edge) program.capture->await_trigger();
    // An armed board plays nothing, so it must not be left at whatever the output last played.
    const bool follows_output = setup_.output && !reserved_ && !awaits_edge;
    const auto rest = resting_outputs(active_->stimulus, environment_.calibration, active_->baseline);
    player_.play(std::move(program), follows_output ? std::nullopt : std::optional{rest});
}

Program::Listener Tester::run_listener() {
    const std::shared_ptr<RunWriter> writer = active_->writer;
    const auto gatherer = std::make_shared<Gatherer>(writer);
    const auto enter = from_any_thread([run = active_->run](Run::Phase phase) { run->phase = phase; });
    return {.changed = [writer](TimedChange change) { writer->note_change(std::move(change)); },
            .progressed = [gatherer](Progress progress) { gatherer->append(std::move(progress)); },
            .ended =
                [writer, gatherer](RunState state, std::string reason) {
                    gatherer->flush();
                    writer->close(state, std::move(reason));
                },
            .has_room = [writer] { return writer->has_room(); },
            .armed = [enter] { enter(Run::Phase::armed); },
            .triggered =
                [enter, writer] {
                    writer->note_start();
                    enter(Run::Phase::playing);
                },
            .timed = [writer](UtcTime time) { writer->note_first_sample(time); }};
}

void Tester::on_written(std::uint64_t samples, const std::optional<InputSummary>& input, std::uint64_t played,
                        RunFlags flags) {
    active_->run->summary.samples = samples;
    active_->run->summary.input = input;
    active_->run->played = played;
    if (active_->forgotten) return;
    flags_ = flags;
    for (auto& steps = active_->steps_to_come; !steps.empty() && steps.front().index < played; steps.pop_front()) {
        steps.front().change.apply(active_->stimulus);
    }
}

void Tester::on_closed(RunSummary summary) {
    if (summary.state == RunState::fault) {
        spdlog::error("run {} failed after {} samples: {}", summary.id, summary.samples, summary.reason);
    } else {
        spdlog::log(reserved_ ? spdlog::level::debug : spdlog::level::info, "run {} ended with {} samples", summary.id,
                    summary.samples);
    }
    end_run({.summary = std::move(summary), .played = active_->run->played, .fault = active_->run->fault});
}

void Tester::end_run(Run outcome) {
    const ActiveRun ended = *std::exchange(active_, std::nullopt);
    *ended.run = std::move(outcome);
    if (reserved_) {
        player_.hold(resting_outputs(ended.stimulus, environment_.calibration));
        return ended.on_closed(*ended.run);
    }
    ++operations_ended_;
    if (!ended.run->refusal) resume_output();
}

void Tester::on_attachment() {
    board_ = player_.board();
    if (board_.attached) resume_output();
}

}  // namespace ecgtester
