// The SQLite index of the reports. It holds nothing but what the audit trail and the reports' folders say, and before
// each answer it reads what is new in them. So no crash can leave it wrong, and a damaged one is simply made again.
// Its file is no evidence, since anybody may have edited it while no daemon held it; see renew_once().
#pragma once

#include <limits>

#include "instrument/audit/trail_file.hpp"
#include "instrument/storage/data_folder.hpp"
#include "instrument/storage/folder_watch.hpp"
#include "instrument/storage/sqlite.hpp"

namespace ecgtester {

/// A report must meet all that is given.
struct ReportFilter {
    std::uint64_t first = 1;
    std::uint64_t last = std::numeric_limits<std::int64_t>::max();
    std::optional<std::string> unit{};
    std::optional<std::string> lot{};
    std::optional<std::string> since{};  ///< The start of an ISO 8601 time in UTC, such as 2026-03-31.
};

/// Each list is by rising id.
struct FoundReports {
    /// Those that should be in the log. One whose facts could not be read is among them whatever was looked for.
    std::vector<std::uint64_t> ids;
    std::vector<std::uint64_t> unrecorded;  ///< Those of `ids` that the trail does not have.
    std::vector<AuditEntry> deletions;
    bool is_trail_changed = false;  ///< Then any of the lists may lack something.
};

/// For one thread at a time. It opens its file at the first question.
class ReportIndex {
public:
    explicit ReportIndex(const DataFolder& data) : data_(data), trail_(data.root()), watch_(data.reports()) {}

    /// The first call discards the file, so that the answers after it rest only on the trail as this process read it.
    /// That takes seconds for a large log, which is why the logging of a report does without it.
    void renew_once();

    /// The entry that vouches for a report. Nothing if it was deleted or never recorded.
    [[nodiscard]] std::optional<AuditEntry> entry_of(std::uint64_t id);
    /// The entry of its deletion, unless it has been adopted since.
    [[nodiscard]] std::optional<AuditEntry> deletion_of(std::uint64_t id);
    /// Of all that the trail has ever had.
    [[nodiscard]] std::uint64_t highest_id();
    [[nodiscard]] FoundReports find(const ReportFilter& filter);

private:
    /// Runs `question` on an index that has the whole trail.
    void ask(const std::function<void(sqlite::Database&)>& question);
    void discard_file();
    void follow_trail(sqlite::Database& index);
    void follow_folders(sqlite::Database& index);

    const DataFolder& data_;
    TrailFile trail_;
    FolderWatch watch_;
    std::unique_ptr<sqlite::Database> database_;
    bool is_renewed_ = false;
    // Of the lines that this process has read.
    TrailEnd end_;
    bool has_seen_fault_ = false;
};

}  // namespace ecgtester
