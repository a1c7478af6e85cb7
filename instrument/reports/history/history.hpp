// Logged reports side by side, with the yield of each suite.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "instrument/reports/report_log.hpp"
#include "instrument/reports/spread.hpp"

namespace ecgtester {

struct History {
    /// Whether a report stands for its unit. One that was cut short does only if it had failed by then.
    enum class Standing { counted, retested, cut_short };

    struct Entry {
        ReportId id = 0;
        std::size_t group = 0;
        std::string started{};
        std::string unit{};
        std::string operator_name{};
        Traceability traceability{};
        std::string label{};
        std::string recording{};  ///< The name of the export that was graded, if one was.
        std::string calibration{};
        Verdict verdict = Verdict::incomplete;
        Ending ending = Ending::complete;
        bool marginal = false;
        Standing standing = Standing::counted;
        std::vector<RowResult> results{};  ///< One for each of its group's tests.
    };

    /// The reports that can be compared: of one suite's file and nominal gain, and of one simulated device or none.
    struct Group {
        std::string suite;
        std::string suite_sha256;
        std::optional<double> nominal_gain;
        bool simulated = false;
        std::string device{};
        std::string device_sha256{};
        std::vector<Criterion> tests{};
        std::vector<std::size_t> entries{};
        // Of its units, by the report that counts. Every report without a serial number is a unit of its own.
        std::size_t passed = 0;
        std::size_t failed = 0;
        std::size_t incomplete = 0;
        std::size_t passed_at_first = 0;
        std::size_t deleted = 0;  ///< Reports of a suite of this name, whichever group they were in.

        [[nodiscard]] std::size_t units() const { return passed + failed + incomplete; }
        /// Nothing without a unit.
        [[nodiscard]] std::optional<double> share(std::size_t count) const;
        /// Yield 75 %: 3 of 4 units passed, 1 failed
        [[nodiscard]] std::string yield_text() const;
    };

    std::vector<Entry> entries;  ///< By rising id.
    std::vector<Group> groups;
    // Reports that are left out.
    std::vector<ReportId> damaged;  ///< Or changed.
    std::vector<ReportId> missing;
    std::vector<AuditEntry> deletions;
    /// They count, but the audit trail does not vouch for them.
    std::vector<ReportId> unrecorded;
    /// They count in their group, but a later report of the same unit and suite counts in another.
    std::vector<ReportId> regrouped;
    /// A search for a lot left them out, although each is later than a report of its unit that counts.
    std::vector<ReportId> outside_the_lot;
    bool is_trail_changed = false;  ///< Then reports and deletions may be lacking from all of these.
    std::string selection;          ///< In words, if it is more than a range of ids.

    // Of the reports that count, in the order of their ids.

    [[nodiscard]] std::vector<RowResult> results(const Group& group, std::size_t test) const;
    [[nodiscard]] std::vector<ReportId> ids_at(const Group& group, const std::vector<std::size_t>& places) const;

    /// A sentence for each of those lists that is not empty, and one for a changed audit trail.
    [[nodiscard]] std::vector<std::string> warnings() const;
};

/// Its state if it is not complete, and why it does not count if it does not.
[[nodiscard]] std::string remark_on(const History::Entry& entry);

enum class HistoryFormat { csv, json, html };

/// Refuses more than a fixed amount of memory holds.
[[nodiscard]] Download export_history(const ReportLog& log, HistoryFormat format, const ReportFilter& filter);

// The formats. Their pieces refer to the history, which must outlive them.

constexpr std::size_t entries_per_piece = 32;

[[nodiscard]] Pieces history_as_csv(const History& history);
[[nodiscard]] Pieces history_as_json(const History& history);
[[nodiscard]] Pieces history_as_html(const History& history);

}  // namespace ecgtester
