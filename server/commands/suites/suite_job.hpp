// A suite that this daemon has started, as its clients see it.
#pragma once

#include <chrono>
#include <exception>
#include <memory>

#include "instrument/reports/report.hpp"
#include "server/commands/jobs/jobs.hpp"

namespace ecgtester {

struct SuiteJob : Job {
    using Clock = std::chrono::steady_clock;
    static constexpr Kind own_kind = Kind::suite;

    SuiteJob() : Job(own_kind) {}

    /// Null unless `job` is a suite that has its report's id.
    [[nodiscard]] static std::shared_ptr<const SuiteJob> of(const std::shared_ptr<Job>& job) {
        auto suite = std::dynamic_pointer_cast<const SuiteJob>(job);
        return suite && suite->report ? suite : nullptr;
    }

    /// As far as it has come. None until it has its id; not finished until the log has had it.
    std::shared_ptr<const Report> report;
    std::string address;         ///< Of the client that started it. It never changes, so any thread may read it.
    std::exception_ptr refusal;  ///< Why it got no id, and did not start.
    Clock::time_point began = Clock::now();
    Clock::time_point updated = began;  ///< When `report` was last replaced.
};

constexpr scpi::Integer any_report_id{.min = 1, .max = std::int64_t{1} << 53, .preset = 1};

/// For the suite's thread. It waits for SUITe:CONTinue, and throws Error after an abort.
void ask_operator(Services& all, const std::string& text);

using WithReport = std::function<void(Session&, const std::shared_ptr<const Report>&)>;

/// This connection's suite or the latest, if its report has this id. The disk may have been too full for that report.
[[nodiscard]] std::shared_ptr<const SuiteJob> suite_in_memory(Session& session, std::int64_t id);
/// Finishes the unit with `then` once the suite has ended. Without an id, that is the suite that the connection reads.
void with_report(Session& session, std::optional<std::int64_t> id, const WithReport& then);

}  // namespace ecgtester
