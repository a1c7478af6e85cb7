// Removes old runs and watches the disk, in rounds that a worker does.
#pragma once

#include <atomic>

#include "instrument/audit/trail.hpp"
#include "instrument/base/worker.hpp"
#include "instrument/log/retention.hpp"
#include "instrument/storage/disk_space.hpp"
#include "server/options.hpp"

namespace ecgtester {

/// Any thread may use it.
class Housekeeper {
public:
    /// `on_change` is called by the worker, when is_disk_low() has changed.
    Housekeeper(const Options& options, const DataFolder& data, RunLog& log, AuditTrail& audit,
                std::function<void()> on_change);

    /// No job is under way, so none needs the runs that there are now.
    void note_idle() { newest_ = log_.last_taken(); }
    /// Requests that come during a round make one more.
    void ask_for_round(Worker& worker);
    /// Cuts a long round short, for the daemon's end.
    void stop() { is_stopping_ = true; }
    /// As last seen.
    [[nodiscard]] bool is_disk_low() const { return is_disk_low_; }
    /// Looks now, and waits for the disk.
    [[nodiscard]] DiskSpace disk() const { return DiskSpace::of(data_.root(), wanted_free_); }

private:
    void do_round();
    void remove_old_runs();
    /// Whether is_disk_low() has changed.
    bool look_at_disk();

    const DataFolder& data_;
    RunLog& log_;
    AuditTrail& audit_;
    std::function<void()> on_change_;
    std::optional<std::uint64_t> wanted_free_;
    std::optional<Retention> retention_;
    std::atomic<bool> is_disk_low_ = false;
    std::atomic<bool> is_stopping_ = false;
    std::atomic<RunId> newest_ = 0;       ///< When it was last idle.
    std::atomic<unsigned> requests_ = 0;  ///< Zero unless a round is queued or under way.
};

/// The disk is nearly full, with 12 MB free...
[[nodiscard]] std::string low_disk_text(const DiskSpace& disk);

}  // namespace ecgtester
