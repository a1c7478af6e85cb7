// The audit trail: a file that only grows, in which each line holds the hash of the line before.
#pragma once

#include <mutex>

#include "instrument/audit/trail_file.hpp"
#include "instrument/storage/data_folder.hpp"

namespace ecgtester {

/// Any thread may use it. Its calls wait for the disk.
class AuditTrail {
public:
    using Sink = std::function<void(AuditEntry)>;
    /// Gives the sink an entry for each thing that the data folder held before it had a trail.
    using Inventory = std::function<void(const DataFolder&, const Sink&)>;

    /// Begins the trail if there is none, whole or not at all. If the disk is too full, append() tries again.
    AuditTrail(const DataFolder& data, Inventory inventory);

    [[nodiscard]] const TrailFile& file() const { return file_; }
    /// The entry is on the disk when this returns.
    void append(AuditEntry entry);

private:
    void begin_if_absent();
    void note_end(const TrailEnd& end) const;

    const DataFolder& data_;
    TrailFile file_;
    Inventory inventory_;
    std::mutex writing_;
};

}  // namespace ecgtester
