// The reports on disk: a folder for each, with every format as it was written on the day.
#pragma once

#include <array>
#include <memory>

#include "instrument/reports/archive/report_archive.hpp"

namespace ecgtester {

struct Report;
enum class Verdict;

enum class ReportFormat { json, html, junit };

[[nodiscard]] std::string report_as(const Report& report, ReportFormat format);

/// Any thread may read, add and remove. Its calls wait for the disk. A `client` is the address that asked, for the
/// audit trail. A file that differs from what the trail recorded is refused as damaged.
class ReportLog {
public:
    using Id = NumberedFolders::Id;

    /// Files the report of a suite that the daemon died in. Starting does not list the reports.
    ReportLog(const DataFolder& data, AuditTrail& trail);

    [[nodiscard]] std::vector<Id> ids() const { return archive_.folders().ids(); }
    [[nodiscard]] FoundReports find(const ReportFilter& filter) const { return archive_.find(filter); }
    [[nodiscard]] bool is_missing(Id id) const { return archive_.is_missing(id); }
    /// Zero if there is none.
    [[nodiscard]] Id last() const { return archive_.folders().last(); }
    /// How many with this verdict have been filed since the daemon started.
    [[nodiscard]] std::uint64_t filed(Verdict verdict) const { return filed_.at(static_cast<std::size_t>(verdict)); }
    /// Without its plots.
    [[nodiscard]] Report read(Id id) const;
    [[nodiscard]] std::string text(Id id, ReportFormat format) const;
    void remove(Id id, const std::string& client) { archive_.remove(id, client); }
    void adopt(Id id, const std::string& client) { archive_.adopt(id, client); }

    /// Gives a finished report its id, and files it with the recording that it grades, whole or not at all.
    void add(Report& report, const std::vector<std::filesystem::path>& recording, const std::string& client);
    /// One file of that recording; without a name, the main one.
    [[nodiscard]] std::filesystem::path recording(Id id, const std::optional<std::string>& name) const;
    /// The suite's file, as it was when the report was made.
    [[nodiscard]] std::filesystem::path suite_file(Id id) const;

    // For the thread of the suite.

    /// Gives a planned report its id, and keeps it. Refuses while an earlier one still cannot be filed.
    void open(Report& report, const std::string& client);
    /// Keeps it as far as it has come, against a crash.
    void keep(const Report& report) const;
    /// Files it, whole or not at all. If that throws, the next open() tries again.
    void close(std::shared_ptr<const Report> report);

private:
    [[nodiscard]] std::filesystem::path unfinished() const { return data_.reports() / "unfinished.json"; }
    [[nodiscard]] std::filesystem::path unfinished_suite() const { return data_.reports() / "unfinished-suite.json"; }
    void file(const Report& report, const std::vector<std::filesystem::path>& recording, const std::string& client);
    void file_leftover();

    const DataFolder& data_;
    ReportArchive archive_;
    std::string client_;  ///< Of the suite that was opened last. A crash loses it.
    std::shared_ptr<const Report> unfiled_;
    std::array<std::atomic<std::uint64_t>, 3> filed_{};
};

}  // namespace ecgtester
