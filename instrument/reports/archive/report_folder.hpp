// A report's folder as the audit trail sees it: where it may be, and what it holds.
#pragma once

#include <filesystem>

#include "instrument/audit/trail.hpp"

namespace ecgtester {

/// A folder and its entry in the trail cannot be written in one step. So the folder waits in one of these two, beside
/// reports/, while the entry is written, and after a crash the trail decides which way it goes.
constexpr std::string_view arriving_folder = ".arriving";
constexpr std::string_view leaving_folder = ".leaving";

constexpr std::string_view json_report_name = "report.json";
constexpr std::uint64_t max_report_size = 256 << 20;

[[nodiscard]] ReportFacts facts_in(const std::filesystem::path& folder);
/// With the folder's facts, and the hash of each file in it.
[[nodiscard]] AuditEntry entry_for(const std::filesystem::path& folder, std::uint64_t id, AuditEntry::Event event,
                                   const std::string& client);
/// report 7 (quick, unit A1, FAIL)
[[nodiscard]] std::string report_phrase(std::uint64_t id, const ReportFacts& facts);

/// The AuditTrail::Inventory of the reports.
void adopt_reports(const DataFolder& data, const AuditTrail::Sink& sink);

}  // namespace ecgtester
