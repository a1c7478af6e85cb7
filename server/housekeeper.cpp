#include "server/housekeeper.hpp"

#include <spdlog/spdlog.h>

#include "instrument/base/error.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester {

Housekeeper::Housekeeper(const Options& options, const DataFolder& data, RunLog& log, AuditTrail& audit,
                         std::function<void()> on_change)
    : data_(data),
      log_(log),
      audit_(audit),
      on_change_(std::move(on_change)),
      wanted_free_(options.warn_bytes),
      newest_(log.last_taken()) {
    if (options.keep.days > 0 || options.keep.bytes > 0) retention_.emplace(log, options.keep);
    look_at_disk();
}

void Housekeeper::ask_for_round(Worker& worker) {
    if (requests_++ > 0) return;
    worker.post([this] {
        for (unsigned served = requests_; served > 0; served = requests_ -= served) do_round();
    });
}

void Housekeeper::do_round() {
    try {
        remove_old_runs();
    } catch (const std::exception& error) {
        spdlog::error("retention: {}", error.what());
    }
    if (look_at_disk()) on_change_();
}

void Housekeeper::remove_old_runs() {
    if (!retention_) return;
    std::vector<RunId> removed;
    for (const RunId id : retention_->due(newest_)) {
        if (is_stopping_) break;
        try {
            log_.remove(id);
            removed.push_back(id);
        } catch (const Error& error) {
            const bool deleted_meanwhile = error.fault() == Fault::out_of_range;
            if (!deleted_meanwhile) spdlog::error("retention: {}", error.what());
        }
    }
    if (removed.empty()) return;
    audit_.append(
        {AuditEntry::Event::run_deleted, "", "retention removed these runs: " + ids_text(removed), removed.back()});
}

bool Housekeeper::look_at_disk() {
    try {
        const DiskSpace now = disk();
        if (is_disk_low_.exchange(now.is_low()) == now.is_low()) return false;
        if (now.is_low()) spdlog::warn("{}", low_disk_text(now));
        return true;
    } catch (const std::exception& error) {
        spdlog::error("{}", error.what());
        return false;
    }
}

std::string low_disk_text(const DiskSpace& disk) {
    return fmt::format("the disk is nearly full, with {} MB free; delete old runs, or set --keep-bytes",
                       disk.free / 1'000'000);
}

}  // namespace ecgtester
