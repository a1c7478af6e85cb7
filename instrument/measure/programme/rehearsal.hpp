// Finds out which runs a suite needs, by letting it measure a device that is no more than a wire.
#pragma once

#include <set>

#include "instrument/measure/programme/programme.hpp"

namespace ecgtester::programme {

/// So each method says only once what it plays. That holds as long as no measurement on a fixed bench lets the device
/// choose a run that the wire would not.
class Rehearsal {
public:
    Rehearsal(const Setup& presets, const Calibration& calibration, std::uint32_t rate);
    Rehearsal(const Rehearsal&) = delete;
    Rehearsal& operator=(const Rehearsal&) = delete;

    [[nodiscard]] Bench& bench() { return bench_; }
    /// Of all that has been asked of that bench.
    [[nodiscard]] Programme programme() const { return arrange(runs_, bench_); }

private:
    /// Gives its differential volts.
    std::vector<double> note(Run run);
    [[nodiscard]] std::unique_ptr<Signals> record(Setup setup, RunNeeds needs);
    [[nodiscard]] MeterLog watch_meter(const Setup& setup);

    std::vector<Run> runs_;
    std::set<std::string> keys_;
    double seconds_ = 0;
    Bench bench_;
};

}  // namespace ecgtester::programme
