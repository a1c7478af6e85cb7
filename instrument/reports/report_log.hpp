// The reports on disk: a folder for each, with every format as it was written on the day.
#pragma once

#include <memory>
#include <mutex>

#include "instrument/log/numbered_folders.hpp"

namespace ecgtester {

struct Report;

enum class ReportFormat { json, html, junit };

[[nodiscard]] std::string report_as(const Report& report, ReportFormat format);

/// Any thread may read, add and remove. Its calls wait for the disk.
class ReportLog {
public:
    using Id = NumberedFolders::Id;

    /// Files the report of a suite that the daemon died in. Starting does not list the reports.
    explicit ReportLog(const DataFolder& data);

    [[nodiscard]] std::vector<Id> ids() const { return folders_.ids(); }
    /// Zero if there is none.
    [[nodiscard]] Id last() const { return folders_.last(); }
    /// Without its plots.
    [[nodiscard]] Report read(Id id) const;
    [[nodiscard]] std::string text(Id id, ReportFormat format) const;
    void remove(Id id) const { folders_.remove(id); }

    /// Gives a finished report its id, and files it with the recording that it grades, whole or not at all.
    void add(Report& report, const std::vector<std::filesystem::path>& recording);
    /// One file of that recording; without a name, the main one.
    [[nodiscard]] std::filesystem::path recording(Id id, const std::optional<std::string>& name) const;
    /// The suite's file, as it was when the report was made.
    [[nodiscard]] std::filesystem::path suite_file(Id id) const;

    // For the thread of the suite.

    /// Gives a planned report its id, and keeps it. Refuses while an earlier one still cannot be filed.
    void open(Report& report);
    /// Keeps it as far as it has come, against a crash.
    void keep(const Report& report) const;
    /// Files it, whole or not at all. If that throws, the next open() tries again.
    void close(std::shared_ptr<const Report> report);

private:
    [[nodiscard]] std::filesystem::path unfinished() const { return data_.reports() / "unfinished.json"; }
    [[nodiscard]] std::filesystem::path unfinished_suite() const { return data_.reports() / "unfinished-suite.json"; }
    [[nodiscard]] Id take_id();
    void file(const Report& report, const std::vector<std::filesystem::path>& recording = {}) const;
    void file_leftover();

    const DataFolder& data_;
    NumberedFolders folders_;
    std::mutex taking_id_;
    std::shared_ptr<const Report> unfiled_;
};

}  // namespace ecgtester
