// The circuit with a netlist for its device. A thread of its own feeds ngspice, so that the board never has to wait.
#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "firmware/simulator/circuit.hpp"
#include "firmware/simulator/spice/survey.hpp"

namespace ecgtester::simulator::spice {

class SpiceCircuit final : public Circuit {
public:
    SpiceCircuit(std::shared_ptr<const Netlist> netlist, const Network& network, std::uint64_t seed)
        : survey_(std::move(netlist), network, Survey::Purpose::playing), seed_(seed) {}

    void settle(const Excitation& excitation) override;
    void expect(std::span<const Excitation> coming, double seconds) override;
    std::size_t ready(Deadline deadline) override;
    double advance(const Excitation& excitation, double seconds) override;
    bool skip_expected(Deadline deadline) override;
    void stop() override;

private:
    struct Batch {
        std::vector<Excitation> excitations;
        double seconds = 0;
    };

    /// From one settle() to the next.
    struct Run {
        Excitation start;
        ShapedNoise noise;
        std::vector<Batch> batches{};  ///< All so far, for as long as it may be repeated.
        std::uint64_t delivered = 0;
    };
    static constexpr std::uint64_t most_repeated = 100'000;

    // On its own thread.

    void solve(const Excitation& start, const std::stop_token& stop);
    void attempt(Run& run, const Tuning& tuning, const std::stop_token& stop);
    std::optional<Batch> next_batch(const std::stop_token& stop);

    Survey survey_;
    std::uint64_t seed_;
    std::size_t expected_ = 0;

    std::mutex mutex_;
    std::condition_variable_any changed_;
    std::deque<Batch> batches_;
    std::deque<double> samples_;
    std::exception_ptr failure_;
    std::jthread thread_;  ///< Last, so that it stops first.
};

}  // namespace ecgtester::simulator::spice
