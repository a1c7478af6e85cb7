// Joins the short stretches of a long run that a simulator plays far ahead of real time.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "instrument/acquisition/run_writer.hpp"

namespace ecgtester {

/// The kernel caches a file in pages as large as the writes were, and large ones are read a third faster. A run at a
/// board's pace is never held back. For the thread that plays.
class Gatherer {
public:
    explicit Gatherer(std::shared_ptr<RunWriter> writer) : writer_(std::move(writer)) {}

    void append(Progress progress) {
        const Clock::time_point now = Clock::now();
        samples_ += progress.codes.size();
        if (held_.codes.empty()) {
            held_ = std::move(progress);
            held_since_ = now;
        } else {
            held_.codes.insert(held_.codes.end(), progress.codes.begin(), progress.codes.end());
            held_.played = progress.played;
            held_.flags = progress.flags;
            std::vector<double>& values = held_.input.values;
            values.insert(values.end(), progress.input.values.begin(), progress.input.values.end());
            held_.input.start = progress.input.start;
            held_.input.arrival_rate = progress.input.arrival_rate;
        }
        const double in_real_time = std::chrono::duration<double>{now - began_}.count() * wire::max_rate;
        const bool far_ahead = static_cast<double>(samples_) > 2 * in_real_time + stretch_samples;
        if (!far_ahead || held_.codes.empty() || held_.codes.size() >= stretch_samples ||
            now - held_since_ >= longest_hold)
            writer_->append(std::exchange(held_, {}));
    }

    void flush() {
        if (!held_.codes.empty()) writer_->append(std::exchange(held_, {}));
    }

private:
    using Clock = std::chrono::steady_clock;

    static constexpr std::size_t stretch_samples = std::size_t{1} << 18U;
    static constexpr std::chrono::milliseconds longest_hold{250};

    std::shared_ptr<RunWriter> writer_;
    Clock::time_point began_ = Clock::now();
    Clock::time_point held_since_{};
    std::uint64_t samples_ = 0;
    Progress held_{};
};

}  // namespace ecgtester
