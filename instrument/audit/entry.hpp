// One line of the audit trail. docs/audit.md gives the keys.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace ecgtester {

/// What the trail keeps of a report, so that it can be found and accounted for when its files have gone.
/// All are empty if its JSON file could not be read.
struct ReportFacts {
    std::string suite{};
    std::string unit{};
    std::string lot{};
    std::string started{};
    std::string verdict{};

    bool operator==(const ReportFacts&) const = default;
};

/// The SHA-256 of each file, by its name.
using FileHashes = std::map<std::string, std::string>;

struct AuditEntry {
    enum class Event {
        report,
        report_adopted,  ///< It was found in the data folder, and is vouched for only from now on.
        report_deleted,
        run_deleted,
        suite_stored,
        suite_deleted,
        calibration,
        calibration_loaded,
        restored,
        gap,  ///< The trail was found shorter than it had been left, or with another end.
        unknown,
    };

    Event event = Event::unknown;
    std::string client{};  ///< The address that asked for it. Empty if the daemon acted by itself.
    std::string text{};
    std::uint64_t id = 0;  ///< Of the report or the run.
    ReportFacts facts{};
    FileHashes files{};
    // The trail fills these in.
    std::uint64_t number = 0;
    std::string time{};
    std::string previous{};  ///< The hash of the line before. Empty in the first.

    [[nodiscard]] bool adds_report() const { return event == Event::report || event == Event::report_adopted; }
    /// An id stands for one report for good. So a later entry may add that report again, but only as it was. The
    /// deletion of a folder that was never recorded has no files, and binds nothing.
    [[nodiscard]] bool contradicts(const AuditEntry& earlier) const {
        return !earlier.files.empty() && (files != earlier.files || facts != earlier.facts);
    }
};

/// JSON in ASCII, with a line feed at its end.
[[nodiscard]] std::string line_of(const AuditEntry& entry);
/// Nothing if the line is damaged.
[[nodiscard]] std::optional<AuditEntry> entry_in(std::string_view line);
[[nodiscard]] std::string sha256_of_text(std::string_view text);

}  // namespace ecgtester
