#include "firmware/simulator/spice/spice_circuit.hpp"

#include "firmware/simulator/spice/pace.hpp"

namespace ecgtester::simulator::spice {

void SpiceCircuit::settle(const Excitation& excitation) {
    stop();
    thread_ = std::jthread{[this, excitation](const std::stop_token& stop) {
        try {
            solve(excitation, stop);
        } catch (const std::exception&) {
            const std::scoped_lock lock{mutex_};
            failure_ = std::current_exception();
        }
        changed_.notify_all();
    }};
}

void SpiceCircuit::expect(std::span<const Excitation> coming, double seconds) {
    expected_ += coming.size();
    const std::scoped_lock lock{mutex_};
    batches_.push_back({{coming.begin(), coming.end()}, seconds});
    changed_.notify_all();
}

std::size_t SpiceCircuit::ready(Deadline deadline) {
    std::unique_lock lock{mutex_};
    changed_.wait_until(lock, deadline, [this] { return failure_ || samples_.size() == expected_; });
    if (failure_ && samples_.empty()) std::rethrow_exception(failure_);
    return samples_.size();
}

double SpiceCircuit::advance(const Excitation& excitation, double seconds) {
    if (expected_ == 0) expect({&excitation, 1}, seconds);
    std::unique_lock lock{mutex_};
    changed_.wait(lock, [this] { return failure_ || !samples_.empty(); });
    if (samples_.empty()) std::rethrow_exception(failure_);
    const double volts = samples_.front();
    samples_.pop_front();
    --expected_;
    return volts;
}

bool SpiceCircuit::skip_expected(Deadline deadline) {
    std::unique_lock lock{mutex_};
    changed_.wait_until(lock, deadline, [this] { return failure_ || samples_.size() == expected_; });
    if (failure_ || samples_.size() < expected_) return false;
    samples_.clear();
    expected_ = 0;
    return true;
}

void SpiceCircuit::stop() {
    thread_ = {};
    batches_.clear();
    samples_.clear();
    failure_ = nullptr;
    expected_ = 0;
}

// Early in a run it is cheap to go through it again with other settings, and to go on from where the first failed.
void SpiceCircuit::solve(const Excitation& start, const std::stop_token& stop) {
    Run run{start, {survey_.noise(start, stop), seed_}};
    try_tunings(
        survey_.at_rest(stop).tuning, [&](std::size_t tuning) { attempt(run, tunings()[tuning], stop); },
        [&] { return run.delivered < most_repeated; });
}

void SpiceCircuit::attempt(Run& run, const Tuning& tuning, const std::stop_token& stop) {
    const Footing& footing = survey_.at_rest(stop).footing;
    const auto sources_of = [&](const Excitation& e) { return sources_for(survey_.network(), footing, e); };
    Ngspice ngspice{survey_.netlist(), survey_.network(), tuning, stop};
    ngspice.start_transient(sources_of(run.start));
    Pace pace{survey_.network(), sources_of(run.start)};
    std::uint64_t solved = 0;
    std::vector<Knot> knots;
    const auto play = [&](const Batch& batch) {
        knots.clear();
        for (const Excitation& excitation : batch.excitations) pace.hold(sources_of(excitation), batch.seconds, knots);
        ngspice.follow(knots, [&](std::vector<double> samples) {
            const std::uint64_t known = std::min<std::uint64_t>(run.delivered - solved, samples.size());
            solved += samples.size();
            samples.erase(samples.begin(), samples.begin() + static_cast<std::ptrdiff_t>(known));
            for (double& volts : samples) volts += run.noise.next(batch.seconds);
            run.delivered += samples.size();
            const std::scoped_lock lock{mutex_};
            samples_.insert(samples_.end(), samples.begin(), samples.end());
        });
        changed_.notify_all();
    };
    for (const Batch& batch : run.batches) play(batch);
    while (std::optional<Batch> batch = next_batch(stop)) {
        if (run.delivered >= most_repeated) run.batches.clear();
        play(run.batches.emplace_back(std::move(*batch)));
    }
}

std::optional<SpiceCircuit::Batch> SpiceCircuit::next_batch(const std::stop_token& stop) {
    std::unique_lock lock{mutex_};
    if (!changed_.wait(lock, stop, [this] { return !batches_.empty(); })) return std::nullopt;
    Batch batch = std::move(batches_.front());
    batches_.pop_front();
    return batch;
}

}  // namespace ecgtester::simulator::spice
