#include "instrument/measure/procedures.hpp"

#include <future>

#include "instrument/measure/input_ranger.hpp"

namespace ecgtester {

void Procedures::start(const std::string& label, const std::optional<SimulatorNote>& simulator,
                       std::function<Task(Bench&)> work) {
    tester_.reserve();
    Bench::Record record = [this, label, simulator](const Setup& setup) {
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
        const Run run = outcome.get();
        if (run.refusal) std::rethrow_exception(run.refusal);
        if (run.summary.state == RunState::aborted) throw Error(Fault::aborted, "it was aborted");
        if (run.summary.state != RunState::complete && tester_.board_now().unsolved)
            throw NotSimulated("run {} failed {}", run.summary.id, run.summary.reason);
        if (run.summary.state != RunState::complete)
            throw Error(Fault::hardware, "run {} failed: {}", run.summary.id, run.summary.reason);
        return run.summary.id;
    };
    const std::optional<InputSettings> input = tester_.input().chosen();
    if (!input && tester_.calibration().design.most_input_gain > 1)
        record = InputRanger{log_, tester_.calibration(), record};
    Bench bench{log_, presets_, tester_.calibration(), tester_.board().max_rate, record};
    if (input) bench.use_input(*input);
    thread_.post([this, work = std::move(work), bench = std::move(bench)]() mutable {
        post_([this, last = work(bench)] {
            if (last) last();
            tester_.release();
        });
    });
}

}  // namespace ecgtester
