// A run, a measurement, a suite or a calibration, as the connections that ask for its result see it.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <string>

#include "instrument/acquisition/run.hpp"
#include "scpi/error.hpp"

namespace ecgtester {

/// It belongs to the main thread. A plain run is a Job and no more; the other kinds derive from it and add their
/// results.
struct Job {
    enum class Kind { run, measurement, suite, calibration };
    enum class Phase {
        starting,  ///< It has been asked for, and may yet be refused.
        playing,
        ended,
        no_result,  ///< It was refused, or its result has been given up. It stands in the way of any earlier result.
    };
    /// What another connection can do to it.
    enum class Interference { device_replaced, stimulus_changed, aborted };

    explicit Job(Kind its_kind) : kind(its_kind) {}
    Job(const Job&) = delete;
    Job& operator=(const Job&) = delete;
    virtual ~Job() = default;

    [[nodiscard]] static std::shared_ptr<Job> without_result(Kind kind, std::string why) {
        auto job = std::make_shared<Job>(kind);
        job->phase = Phase::no_result;
        job->why_no_result = std::move(why);
        return job;
    }

    Kind kind;
    Phase phase = Phase::starting;
    std::uint64_t owner = 0;         ///< The number of the session that asked for it.
    std::string why_no_result;       ///< A whole error message.
    std::shared_ptr<const Run> run;  ///< The latest that it has put in the log.
    std::map<Interference, scpi::Error> warnings;
    /// Its owner is waiting for a reply, which will itself say if the job was aborted.
    bool is_awaited = false;
};

/// One job of each kind, or null. Any job that plays is also the run that FETCh reads.
class JobsByKind {
public:
    [[nodiscard]] std::shared_ptr<Job>& operator[](Job::Kind kind) { return jobs_.at(static_cast<std::size_t>(kind)); }

private:
    std::array<std::shared_ptr<Job>, 4> jobs_;
};

}  // namespace ecgtester
