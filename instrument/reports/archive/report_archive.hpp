// The reports' folders, kept in step with the audit trail: none comes or goes without an entry, and none is handed out
// that differs from its entry.
#pragma once

#include "instrument/audit/trail.hpp"
#include "instrument/log/numbered_folders.hpp"
#include "instrument/reports/archive/report_index.hpp"

namespace ecgtester {

/// Any thread may use it. Its calls wait for the disk. A `client` is the address that the trail is to name.
class ReportArchive {
public:
    using Id = NumberedFolders::Id;

    ReportArchive(const DataFolder& data, AuditTrail& trail);

    [[nodiscard]] const NumberedFolders& folders() const { return folders_; }
    [[nodiscard]] FoundReports find(const ReportFilter& filter) const;
    /// Whether the trail has the report and no deletion of it, although its folder has gone.
    [[nodiscard]] bool is_missing(Id id) const;
    /// Throws unless the report's file of that name had this hash when it was recorded, if it ever was.
    void check(Id id, const std::string& name, const std::string& sha256) const;

    [[nodiscard]] Id take_id();
    /// Moves a finished draft in.
    void add(Id id, const std::filesystem::path& draft, const std::string& client);
    /// Also a report that is missing, which the trail then accounts for.
    void remove(Id id, const std::string& client);
    /// Records a folder that was copied in, as it is. Under the id of a deleted report, it must be that report.
    void adopt(Id id, const std::string& client);
    /// Finishes or undoes what a crash or a full disk left half done.
    void settle();

private:
    /// Puts a folder where it waits, appends its entry, and lets the trail decide.
    void move_with_entry(const std::filesystem::path& folder, std::string_view waiting_place, AuditEntry entry);
    void settle_waiting();

    const DataFolder& data_;
    AuditTrail& trail_;
    NumberedFolders folders_;
    mutable std::mutex mutex_;  ///< Whoever holds it finds the folders, the trail and the index in agreement.
    mutable ReportIndex index_;
};

}  // namespace ecgtester
