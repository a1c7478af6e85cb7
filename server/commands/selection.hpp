// Which samples of which run a FETCh means, and the wait for them.
#pragma once

#include <functional>
#include <optional>

#include "server/commands/context.hpp"

namespace ecgtester {

using Bound = std::optional<std::int64_t>;

/// At least one sample, all of them in the log.
struct Selection {
    RunSummary run;
    std::uint64_t first = 0;
    std::uint64_t count = 0;
    bool cut_short = false;  ///< The run ended in a fault, or before the count was reached.

    void warn_if_cut_short(Session& session) const;
};

/// [<start>[,<count>]]
[[nodiscard]] inline auto range_parameters() {
    using namespace scpi;
    constexpr auto most = static_cast<std::int64_t>(max_run_seconds) * wire::max_rate;
    return takes(Optional{Named{"start", Integer{.min = 0, .max = most}}},
                 Optional{Named{"count", Integer{.min = 1, .max = most}}});
}

/// The recalled run, or else the latest.
[[nodiscard]] std::shared_ptr<const Run> selected_run(Session& session);

/// Of that run. Samples that reach to the end also wait for the run to close, so that its
/// state is final. `check` is told beforehand how many samples there may be, and can refuse.
void await_selection(Session& session, Bound start, Bound count, std::function<void(Session&, const Selection&)> then,
                     std::function<void(std::uint64_t)> check = {});

}  // namespace ecgtester
