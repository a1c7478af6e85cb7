// A suite that this daemon has started, as its clients see it.
#pragma once

#include <chrono>
#include <exception>
#include <memory>

#include "instrument/reports/report.hpp"
#include "server/commands/context.hpp"

namespace ecgtester {

/// It belongs to the main thread.
struct SuiteRun {
    using Clock = std::chrono::steady_clock;

    /// As far as it has come. None until it has its id; not finished until the log has had it.
    std::shared_ptr<const Report> report;
    std::exception_ptr refusal;  ///< Why it got no id, and did not start.
    Clock::time_point began = Clock::now();
    Clock::time_point updated = began;  ///< When `report` was last replaced.
};

/// Ends with its connection, or with that one's *RST.
struct OwnSuite {
    Session& session;
    std::shared_ptr<const SuiteRun> run;
};

/// Finishes the unit with `then` once this suite has ended, whatever starts after it.
inline void after_suite(Session& session, const std::shared_ptr<const SuiteRun>& run,
                        std::function<void(Session&, const std::shared_ptr<const Report>&)> then) {
    session.await([run] { return run->report->finished; },
                  [run, then = std::move(then)](Session& resumed) { then(resumed, run->report); });
}

}  // namespace ecgtester
