#include "instrument/measure/procedures.hpp"

#include <chrono>

#include "instrument/measure/input_ranger.hpp"

namespace ecgtester {
namespace {

/// Faster than anybody reads a progress bar, even of a simulator at full speed.
constexpr std::chrono::milliseconds watch_interval{25};

void tell_of(const Run& run, const Bench::Watch& watch) {
    if (run.summary.id != 0) watch(run.summary.id, static_cast<double>(run.played) / run.summary.rate);
}

}  // namespace

Run Procedures::await(std::future<Run> outcome, const std::function<void(const Run&)>& show) const {
    while (outcome.wait_for(watch_interval) != std::future_status::ready) {
        const auto copy = std::make_shared<std::promise<Run>>();
        std::future<Run> so_far = copy->get_future();
        post_([this, copy] { copy->set_value(tester_.active_run() ? *tester_.active_run() : Run{}); });
        show(so_far.get());
    }
    Run run = outcome.get();
    show(run);
    return run;
}

void Procedures::start(const std::string& label, const std::optional<SimulatorNote>& simulator,
                       std::function<Task(Bench&)> work) {
    tester_.reserve();
    Bench::Record record = [this, label, simulator](const Setup& setup, const Bench::Watch& watch) {
        const auto closed = std::make_shared<std::promise<Run>>();
        std::future<Run> outcome = closed->get_future();
        post_([&, closed] {
            try {
                tester_.initiate_reserved(setup, label, simulator,
                                          [closed](const Run& run) { closed->set_value(run); });
            } catch (const std::exception&) {
                closed->set_exception(std::current_exception());
            }
        });
        const Run run = await(std::move(outcome), [&](const Run& so_far) { tell_of(so_far, watch); });
        if (run.refusal) std::rethrow_exception(run.refusal);
        if (run.summary.state == RunState::aborted) throw Error(Fault::aborted, "it was aborted");
        if (run.summary.state != RunState::complete && tester_.board_now().unsolved)
            throw NotSimulated("run {} failed {}", run.summary.id, run.summary.reason);
        if (run.summary.state != RunState::complete)
            throw Error(run.fault, "run {} failed: {}", run.summary.id, run.summary.reason);
        return run.summary.id;
    };
    const std::optional<InputSettings> input = tester_.input().chosen();
    if (!input && tester_.calibration().design.most_input_gain > 1)
        record = InputRanger{log_, tester_.calibration(), record};
    Bench bench{log_, presets_, tester_.calibration(), tester_.board().max_rate, record};
    if (input) bench.use_input(*input);
    if (input && firmware_) bench.use_firmware(*firmware_);
    bench.use_pushed_meter([&pushed = tester_.input()] { return pushed.meter_log(); });
    thread_.post([this, work = std::move(work), bench = std::move(bench)]() mutable {
        post_([this, last = work(bench)] {
            if (last) last();
            tester_.release();
        });
    });
}

}  // namespace ecgtester
