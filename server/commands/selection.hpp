// Which samples of which run a FETCh means, and the wait for them.
#pragma once

#include <functional>
#include <optional>

#include "server/commands/jobs/jobs.hpp"

namespace ecgtester {

using Bound = std::optional<std::int64_t>;

/// At least one sample, all of them in the log.
struct Selection {
    RunSummary run;
    std::uint64_t first = 0;
    std::uint64_t count = 0;
    bool cut_short = false;          ///< The run ended in a fault, or before the count was reached.
    std::shared_ptr<const Job> job;  ///< That recorded it, if the connection still knows that.
    std::size_t channel = 0;

    /// Queues -231 if it was cut short, or if another connection disturbed the job that recorded it.
    void warn(Session& session) const;
};

/// [<start>[,<count>]]
[[nodiscard]] inline auto range_parameters() {
    using namespace scpi;
    constexpr auto most = static_cast<std::int64_t>(max_run_seconds) * wire::max_rate;
    return takes(Optional{Named{"start", Integer{.min = 0, .max = most}}},
                 Optional{Named{"count", Integer{.min = 1, .max = most}}});
}

/// Calls `then` with the recalled run, or else with that of the connection's job, once it is in the log.
void await_selected_run(Session& session, const std::function<void(Session&, const std::shared_ptr<const Run>&)>& then);

/// Of that run. Samples that reach to the end also wait for the run to close, so that its
/// state is final. `check` is told beforehand how many samples there may be, and can refuse.
void await_selection(Session& session, Bound start, Bound count, std::function<void(Session&, const Selection&)> then,
                     std::function<void(std::uint64_t)> check = {});

}  // namespace ecgtester
