// A history for a spreadsheet: a row for each report, four columns for each test of any of its suites, and one for
// each key of a note.
#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <tuple>

#include "instrument/base/text.hpp"
#include "instrument/reports/history/history.hpp"

namespace ecgtester {
namespace {

constexpr std::string_view report_columns =
    "id,state,started,unit,operator,label,suite,suite_sha256,nominal_gain,simulated,calibration,verdict,marginal,"
    "counted";
/// They follow the tests, whose places scripts may rely on.
constexpr std::string_view later_columns = "lot,station,device,audit";

/// Quoted, and behind an apostrophe where a spreadsheet would take it for a formula.
std::string csv_text(std::string_view text) {
    if (text.empty()) return {};
    const std::size_t first = text.find_first_not_of(' ');
    const bool formula =
        first != std::string_view::npos && std::string_view{"=+-@\t\r\n"}.find(text[first]) != std::string_view::npos;
    std::string cell = formula ? "\"'" : "\"";
    for (const char c : text) cell.append(c == '"' ? 2 : 1, c == '\0' ? ' ' : c);
    return cell + '"';
}

/// Tests of the same name and unit share their columns, whichever suite they are of.
struct TestColumns {
    explicit TestColumns(const History& history) {
        std::map<std::tuple<std::string_view, std::string_view, int>, std::size_t> known;
        for (const History::Group& group : history.groups) {
            std::map<std::string_view, int> namesakes;
            std::vector<std::size_t>& own = places.emplace_back();
            for (const Criterion& test : group.tests) {
                const int nth = ++namesakes[test.name];
                const auto [found, added] = known.try_emplace({test.name, test.unit, nth}, count);
                own.push_back(found->second);
                if (!added) continue;
                ++count;
                const std::string name = nth == 1 ? test.name : fmt::format("{} #{}", test.name, nth);
                heading += fmt::format(
                    ",{},{},{},{}", csv_text(test.unit.empty() ? name : fmt::format("{} ({})", name, test.unit)),
                    csv_text(name + ": uncertainty"), csv_text(name + ": bound"), csv_text(name + ": result"));
            }
        }
    }

    std::string heading;
    std::size_t count = 0;
    std::vector<std::vector<std::size_t>> places;  ///< By group, and by test.
};

std::string csv_cells(const RowResult& result) {
    const bool measured = result.has_value && result.kind == Reading::Kind::measured;
    return fmt::format(",{},{},{},{}", result.has_value ? fmt::format("{}", result.value) : "",
                       measured ? fmt::format("{}", result.uncertainty) : "",
                       std::array{"", "at_most", "at_least"}.at(static_cast<std::size_t>(result.kind)),
                       result_text(result.outcome, result.marginal));
}

/// Whether the audit trail vouches for the report.
std::string_view audit_cell(const History& history, const History::Entry& entry) {
    if (history.is_trail_changed) return "trail_changed";
    return std::ranges::binary_search(history.unrecorded, entry.id) ? "unrecorded" : "recorded";
}

std::string csv_row(const History& history, const History::Entry& entry, const TestColumns& columns,
                    const std::set<std::string>& note_keys) {
    const History::Group& group = history.groups[entry.group];
    std::string row = fmt::format("{},{},{},{},{},{},{},{},{},{},{},{},{},{}", entry.id, name_of(entry.ending),
                                  csv_text(entry.started), csv_text(entry.unit), csv_text(entry.operator_name),
                                  csv_text(entry.label), csv_text(group.suite), csv_text(group.suite_sha256),
                                  group.nominal_gain ? fmt::format("{}", *group.nominal_gain) : "", group.simulated,
                                  csv_text(entry.calibration), name_of(entry.verdict), entry.marginal,
                                  entry.standing == History::Standing::counted);
    std::vector<const RowResult*> by_column(columns.count);
    for (std::size_t i = 0; i < entry.results.size(); ++i)
        by_column[columns.places[entry.group][i]] = &entry.results[i];
    for (const RowResult* result : by_column) row += result == nullptr ? ",,,," : csv_cells(*result);
    const auto& [lot, station, notes] = entry.traceability;
    row += fmt::format(",{},{},{},{}", csv_text(lot), csv_text(station), csv_text(group.device),
                       audit_cell(history, entry));
    for (const std::string& key : note_keys) {
        const auto note = std::ranges::find(notes, key, &Notes::value_type::first);
        row += ',' + (note == notes.end() ? "" : csv_text(note->second));
    }
    return row + '\n';
}

}  // namespace

Pieces history_as_csv(const History& history) {
    const auto columns = std::make_shared<const TestColumns>(history);
    const auto note_keys = std::make_shared<std::set<std::string>>();
    for (const History::Entry& entry : history.entries) {
        for (const auto& [key, value] : entry.traceability.notes) note_keys->insert(key);
    }
    std::string heading = fmt::format("{}{},{}", report_columns, columns->heading, later_columns);
    for (const std::string& key : *note_keys) heading += ',' + csv_text("note: " + key);
    const auto rows = [&history, columns, note_keys](std::uint64_t first, std::size_t count) {
        std::string text;
        for (const auto& entry : std::span{history.entries}.subspan(static_cast<std::size_t>(first), count))
            text += csv_row(history, entry, *columns, *note_keys);
        return text;
    };
    const auto absent = std::make_shared<std::vector<std::pair<ReportId, std::string_view>>>();
    for (const ReportId id : history.damaged) absent->emplace_back(id, "damaged");
    for (const ReportId id : history.missing) absent->emplace_back(id, "missing");
    for (const AuditEntry& deletion : history.deletions) absent->emplace_back(deletion.id, "deleted");
    const std::size_t cells =
        split(report_columns, ',').size() + 4 * columns->count + split(later_columns, ',').size() + note_keys->size();
    const auto absent_row = [absent, cells](std::uint64_t index, std::size_t /*one*/) {
        const auto [id, state] = (*absent)[static_cast<std::size_t>(index)];
        return fmt::format("{},{}{}\n", id, state, std::string(cells - 2, ','));
    };
    return joined({pieces_of(heading + '\n'), in_pieces(0, history.entries.size(), entries_per_piece, rows),
                   in_pieces(0, absent->size(), 1, absent_row)});
}

}  // namespace ecgtester
