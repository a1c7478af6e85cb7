#include "instrument/reports/history/history.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/reports/serial_number.hpp"

namespace ecgtester {
namespace {

/// About 20,000 reports of 40 tests.
constexpr std::size_t max_history_bytes = 32 << 20;

/// Another release may read other tests from the same file, so they are compared too.
bool belongs_to(const History::Group& group, const Report& report) {
    const auto same = [](const Criterion& a, const Criterion& b) {
        return a.name == b.name && a.method == b.method && a.unit == b.unit && a.min == b.min && a.max == b.max;
    };
    return group.suite_sha256 == report.suite_sha256 && group.suite == report.title &&
           group.nominal_gain == report.nominal_gain && group.simulated == report.board.simulated &&
           group.device == device_name(report) && group.device_sha256 == device_identity(report) &&
           std::ranges::equal(group.tests, report.rows, same, {}, &Row::criterion);
}

/// Without the days, so that a page can list the few calibrations of its many reports.
std::string overdue_text(const Report& report) { return calibration_text(report.calibration) + "; overdue"; }

/// Returns about how many bytes it took.
std::size_t add_to_history(History& history, ReportId id, const Report& report) {
    std::size_t bytes = 0;
    auto group = std::ranges::find_if(history.groups, [&](const auto& each) { return belongs_to(each, report); });
    if (group == history.groups.end()) {
        group = history.groups.insert(group, {report.title, report.suite_sha256, report.nominal_gain,
                                              report.board.simulated, device_name(report), device_identity(report)});
        for (const Row& row : report.rows) {
            const Criterion& c = row.criterion;
            group->tests.push_back({.name = c.name,
                                    .unit = c.unit,
                                    .min = c.min,
                                    .max = c.max,
                                    .method = c.method,
                                    .own_detector = c.own_detector,
                                    .channel = c.channel,
                                    .electrode = c.electrode});
            bytes += sizeof(Criterion) + c.name.size();
        }
    }
    History::Entry entry{
        .id = id,
        .group = static_cast<std::size_t>(group - history.groups.begin()),
        .started = report.started,
        .unit = trimmed_serial(report.unit),
        .operator_name = report.operator_name,
        .traceability = report.traceability,
        .label = report.label,
        .recording = report.file ? report.file->name : "",
        .calibration = days_overdue(report) > 0 ? overdue_text(report) : calibration_text(report.calibration),
        .verdict = report.verdict(),
        .ending = report.ending,
        .marginal = report.marginal_rows() > 0};
    entry.results.reserve(report.rows.size());
    for (const Row& row : report.rows) entry.results.push_back(RowResult::of(row));
    bytes += sizeof entry + entry.unit.size() + entry.operator_name.size() + entry.label.size() +
             entry.recording.size() + entry.calibration.size() + entry.results.size() * sizeof(RowResult);
    bytes += entry.traceability.lot.size() + entry.traceability.station.size();
    for (const auto& note : entry.traceability.notes) bytes += sizeof note + note.first.size() + note.second.size();
    group->entries.push_back(history.entries.size());
    history.entries.push_back(std::move(entry));
    return bytes;
}

void count_units(History::Group& group, std::vector<History::Entry>& entries) {
    using enum History::Standing;
    std::map<std::string, History::Entry*> latest;
    for (const std::size_t index : group.entries) {
        History::Entry& entry = entries[index];
        const std::string unit = serial_identity(entry.unit);
        if (entry.ending != Ending::complete && entry.verdict == Verdict::incomplete) {
            entry.standing = cut_short;
        } else if (History::Entry* earlier = unit.empty() ? nullptr : std::exchange(latest[unit], &entry)) {
            earlier->standing = retested;
        } else if (entry.verdict == Verdict::pass) {
            ++group.passed_at_first;
        }
    }
    for (const std::size_t index : group.entries) {
        if (entries[index].standing != counted) continue;
        const Verdict verdict = entries[index].verdict;
        ++(verdict == Verdict::pass ? group.passed : verdict == Verdict::fail ? group.failed : group.incomplete);
    }
}

std::string selection_text(const ReportFilter& filter) {
    std::string text;
    if (filter.unit) text += fmt::format(" of the unit \"{}\"", trimmed_serial(*filter.unit));
    if (filter.lot) text += fmt::format(" of the lot \"{}\"", trimmed_serial(*filter.lot));
    if (filter.since) text += fmt::format(" from {} UTC on", *filter.since);
    return text.empty() ? "" : fmt::format("Only the reports{}.", text);
}

/// The index may be behind a folder that the audit trail does not have.
bool meets(const Report& report, const ReportFilter& filter) {
    return (!filter.unit || serial_identity(*filter.unit) == serial_identity(report.unit)) &&
           (!filter.lot || serial_identity(*filter.lot) == serial_identity(report.traceability.lot)) &&
           report.started >= filter.since.value_or("");
}

/// A retest that was given no lot, or another, would otherwise leave its unit's earlier verdict standing unremarked.
std::vector<ReportId> later_reports_elsewhere(const ReportLog& log, const History& history,
                                              const std::vector<ReportId>& found, ReportId last) {
    std::set<ReportId> later;
    for (const History::Entry& entry : history.entries) {
        if (entry.standing != History::Standing::counted || serial_identity(entry.unit).empty()) continue;
        for (const ReportId id : log.find({.first = entry.id + 1, .last = last, .unit = entry.unit}).ids) {
            if (!std::ranges::binary_search(found, id)) later.insert(id);
        }
    }
    return {later.begin(), later.end()};
}

/// Those that count although the same suite tested their unit again, in another group.
std::vector<ReportId> retested_in_another_group(const History& history) {
    std::map<std::pair<std::string, std::string>, ReportId> latest;
    std::vector<ReportId> earlier;
    for (const History::Entry& entry : history.entries) {
        const std::string unit = serial_identity(entry.unit);
        if (entry.standing != History::Standing::counted || unit.empty()) continue;
        const ReportId before = std::exchange(latest[{history.groups[entry.group].suite, unit}], entry.id);
        if (before != 0) earlier.push_back(before);
    }
    std::ranges::sort(earlier);
    return earlier;
}

History read_history(const ReportLog& log, const ReportFilter& filter) {
    FoundReports found = log.find(filter);
    History history;
    history.deletions = std::move(found.deletions);
    history.is_trail_changed = found.is_trail_changed;
    history.selection = selection_text(filter);
    std::size_t bytes = 0;
    for (const ReportId id : found.ids) {
        if (bytes > max_history_bytes) {
            throw Error(Fault::too_large, "a history holds only reports {} to {} of these; ask for it in parts",
                        history.entries.front().id, history.entries.back().id);
        }
        try {
            const Report report = log.read(id);
            if (!meets(report, filter)) continue;
            bytes += add_to_history(history, id, report);
            if (std::ranges::binary_search(found.unrecorded, id)) history.unrecorded.push_back(id);
        } catch (const Error& error) {
            const bool deleted_meanwhile = error.fault() == Fault::out_of_range;
            if (!deleted_meanwhile) (log.is_missing(id) ? history.missing : history.damaged).push_back(id);
        }
    }
    for (History::Group& group : history.groups) {
        count_units(group, history.entries);
        for (const AuditEntry& deletion : history.deletions)
            group.deleted += deletion.facts.suite == group.suite ? 1 : 0;
    }
    history.regrouped = retested_in_another_group(history);
    if (filter.lot) history.outside_the_lot = later_reports_elsewhere(log, history, found.ids, filter.last);
    return history;
}

std::string reports_text(std::size_t count) { return fmt::format("{} report{}", count, count == 1 ? "" : "s"); }

/// Rounded down, so that one failure in thousands does not read as 100 %.
std::string percent_of(std::size_t count, std::size_t whole) {
    const std::size_t tenths = 1000 * count / whole;
    return fmt::format("{:g} %", static_cast<double>(tenths) / 10);
}

}  // namespace

std::optional<double> History::Group::share(std::size_t count) const {
    if (units() == 0) return std::nullopt;
    return static_cast<double>(count) / static_cast<double>(units());
}

std::string History::Group::yield_text() const {
    if (units() == 0) return "No yield: no unit has been tested to the end";
    std::string text = fmt::format("Yield {}: {} of {} {} passed", percent_of(passed, units()), passed, units(),
                                   units() == 1 ? "unit" : "units");
    if (failed > 0) text += fmt::format(", {} failed", failed);
    if (incomplete > 0) text += fmt::format(", {} incomplete", incomplete);
    if (passed_at_first != passed) text += fmt::format("; {} at the first try", percent_of(passed_at_first, units()));
    if (deleted > 0)
        text += fmt::format("; {} of this suite {} deleted", reports_text(deleted), deleted == 1 ? "was" : "were");
    return text;
}

std::vector<RowResult> History::results(const Group& group, std::size_t test) const {
    std::vector<RowResult> results;
    for (const std::size_t index : group.entries) {
        if (entries[index].standing == Standing::counted) results.push_back(entries[index].results[test]);
    }
    return results;
}

std::vector<ReportId> History::ids_at(const Group& group, const std::vector<std::size_t>& places) const {
    std::vector<ReportId> ids;
    for (std::size_t place = 0; const std::size_t index : group.entries) {
        if (entries[index].standing == Standing::counted && std::ranges::binary_search(places, place++))
            ids.push_back(entries[index].id);
    }
    return ids;
}

std::vector<std::string> History::warnings() const {
    std::vector<std::string> sentences;
    if (is_trail_changed) {
        sentences.emplace_back(
            "The audit trail has been changed, so reports may have been altered or removed unseen. Run ecgtester "
            "verify "
            "on the data folder.");
    }
    if (!deletions.empty()) {
        std::vector<ReportId> ids(deletions.size());
        std::ranges::transform(deletions, ids.begin(), &AuditEntry::id);
        const auto failed = std::ranges::count(deletions, name_of(Verdict::fail),
                                               [](const AuditEntry& entry) { return entry.facts.verdict; });
        sentences.push_back(fmt::format("{} {} deleted, of which {} had failed. Deleted: {}.", reports_text(ids.size()),
                                        ids.size() == 1 ? "was" : "were", failed, ids_text(ids)));
    }
    for (const auto& [ids, words] :
         {std::pair{&damaged, "Damaged, and left out"},
          {&missing, "Removed other than through the instrument, and left out"},
          {&unrecorded, "Not in the audit trail, but counted"},
          {&regrouped, "These reports still count, although their units were tested again in another group"},
          {&outside_the_lot, "Later reports of these units that have another lot or none, and are not counted"}}) {
        if (!ids->empty()) sentences.push_back(fmt::format("{}: {}.", words, ids_text(*ids)));
    }
    return sentences;
}

std::string remark_on(const History::Entry& entry) {
    std::string text{entry.ending == Ending::complete ? "" : name_of(entry.ending)};
    if (entry.standing == History::Standing::counted) return text;
    return text + (text.empty() ? "" : ", ") +
           (entry.standing == History::Standing::retested ? "retested" : "not counted");
}

Download export_history(const ReportLog& log, HistoryFormat format, const ReportFilter& filter) {
    const auto history = std::make_shared<const History>(read_history(log, filter));
    const auto write =
        std::array{history_as_csv, history_as_json, history_as_html}.at(static_cast<std::size_t>(format));
    return download_of_pieces([history, pieces = write(*history)] { return pieces(); });
}

}  // namespace ecgtester
