// Removes old runs, so that the log does not grow without limit. It knows nothing of reports.
#pragma once

#include <map>

#include "instrument/log/retention_limits.hpp"
#include "instrument/log/run_log.hpp"

namespace ecgtester {

/// For one thread at a time. Its calls wait for the disk.
class Retention {
public:
    Retention(RunLog& log, RetentionLimits limits) : log_(log), limits_(limits) {}

    /// The runs that are beyond the limits, the oldest first. None after `newest` is looked at, and that one is only
    /// ever too old: a client may still be about to fetch it.
    [[nodiscard]] std::vector<RunId> due(RunId newest);

private:
    /// The bytes of each file by its inode, since runs share their waveforms by hard links.
    using Files = std::map<std::uint64_t, std::uint64_t>;

    [[nodiscard]] bool is_too_old(RunId id) const;
    /// Makes `counted_` agree with `ids`.
    void count(const std::vector<RunId>& ids);
    void discount(RunId id);

    RunLog& log_;
    RetentionLimits limits_;
    std::map<RunId, Files> counted_;
    std::map<std::uint64_t, std::size_t> links_;  ///< How many of those runs have each inode.
    std::uint64_t bytes_ = 0;
};

}  // namespace ecgtester
