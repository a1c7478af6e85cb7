// Writes one run to the log as it happens.
#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <span>
#include <string>

#include "instrument/log/run_log.hpp"

namespace ecgtester {

/// For one thread. When a call returns, what it wrote survives the death of the process; a second later, a power cut.
class Recorder {
public:
    Recorder(RunLog& log, RunRecord record);

    [[nodiscard]] const RunSummary& summary() const { return record_.summary; }

    void note_start();
    void note_first_sample(UtcTime time);
    /// Call it before appending the samples that the change affects.
    void note_change(TimedChange change);
    void note_flags(RunFlags flags);
    void append(std::span<const std::uint16_t> codes, const InputProgress& input);
    void finish(RunState state, std::string reason);

private:
    void append_input(const InputProgress& progress);

    RunLog& log_;
    RunRecord record_;
    RunFolder folder_;
    File recording_;
    File journal_;
    std::deque<File> inputs_;  ///< One for each channel of a digital device.
    std::chrono::steady_clock::time_point synced_ = std::chrono::steady_clock::now();
};

}  // namespace ecgtester
