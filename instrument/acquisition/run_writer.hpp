// Carries one run's events to the thread that writes the log, and the outcome back.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "instrument/acquisition/playing.hpp"
#include "instrument/base/error.hpp"
#include "instrument/base/worker.hpp"
#include "instrument/log/recorder.hpp"

namespace ecgtester {

/// Any thread may call it, and none waits. Calls take effect in the order they were made.
class RunWriter : public std::enable_shared_from_this<RunWriter> {
public:
    /// All are called on the disk's thread.
    struct Events {
        std::function<void(RunId)> opened;
        std::function<void(std::exception_ptr)> refused;
        /// `samples` and `input` are in the log.
        std::function<void(std::uint64_t samples, std::optional<InputSummary> input, std::uint64_t played, RunFlags)>
            wrote;
        /// Nothing more can be written. The run is to be stopped, and will close as a fault.
        std::function<void(Fault)> failed;
        std::function<void(RunSummary)> closed;
    };

    RunWriter(Worker& disk, Events events) : disk_(disk), events_(std::move(events)) {}

    void open(RunLog& log, RunRecord record);
    void note_start();
    void note_first_sample(UtcTime time);
    void note_change(TimedChange change);
    void append(Progress progress);
    void close(RunState state, std::string reason);
    /// False while the disk is far behind.
    [[nodiscard]] bool has_room() const;

private:
    /// Samples that come later are written after it.
    void write(std::function<void(Recorder&)> action);
    void post(std::function<void(Recorder&)> action);
    void record(Recorder& recorder, const std::shared_ptr<Progress>& batch);

    Worker& disk_;
    Events events_;
    std::atomic<std::size_t> queued_samples_ = 0;
    std::mutex mutex_;
    std::shared_ptr<Progress> open_batch_;  ///< The last thing in the disk's queue, if that is samples.
    std::optional<Recorder> recorder_;
    std::optional<std::string> failure_;
};

}  // namespace ecgtester
