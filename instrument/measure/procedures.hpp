// Runs a measurement or a suite: plain sequential code on a thread of its own, with the tester reserved for it.
#pragma once

#include <functional>
#include <future>

#include "instrument/acquisition/tester.hpp"
#include "instrument/measure/firmware.hpp"

namespace ecgtester {

class Bench;

/// For the tester's thread. Abort the tester and let it become idle before this is destroyed.
class Procedures {
public:
    Procedures(Tester& tester, const RunLog& log, Setup presets, Post post)
        : tester_(tester), log_(log), presets_(std::move(presets)), post_(std::move(post)) {}

    /// A digital device's samples then pass through it in every procedure.
    void use_firmware(Firmware firmware) { firmware_ = std::move(firmware); }

    /// Throws if the tester is busy. `work` must not throw. The task that it returns, if any, runs on the tester's
    /// thread just as the tester becomes idle again.
    void start(const std::string& label, const std::optional<SimulatorNote>& simulator,
               std::function<Task(Bench&)> work);

private:
    /// For the procedure's thread. Shows the run now and then while it plays, and once more when it has closed.
    [[nodiscard]] Run await(std::future<Run> outcome, const std::function<void(const Run&)>& show) const;

    Tester& tester_;
    const RunLog& log_;
    Setup presets_;
    Post post_;
    std::optional<Firmware> firmware_;
    Worker thread_{1};
};

}  // namespace ecgtester
