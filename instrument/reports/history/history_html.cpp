// A history as one page. For each suite: the yield, a histogram for each test, and the units' results.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "instrument/reports/history/history.hpp"
#include "instrument/reports/page.hpp"

namespace ecgtester {
namespace {

/// What fits across a printed page.
constexpr std::size_t tests_per_table = 5;

constexpr std::string_view history_key =
    "<p><small>A unit counts by its latest report that ran to the end or failed; the others are in grey. In a "
    "histogram a dashed line is a limit, which is left out if it is far from the values. A hollow bar holds bounds, "
    "whose true values lie further out. "
    "\u00B1 gives the uncertainty at 95 % confidence or more. * marks a marginal result, which has a limit within that."
    "</small></p>\n";

std::string history_heading(const History& history) {
    std::string html = page_opening("History of reports") + "<header><h1>History of reports</h1></header>\n";
    if (!history.selection.empty()) html += fmt::format("<p><b>{}</b></p>\n", escaped(history.selection));
    if (history.entries.empty()) {
        html += "<p>There is no report to show.</p>\n";
    } else {
        const History::Entry& first = history.entries.front();
        const History::Entry& last = history.entries.back();
        html += fmt::format("<p>From report {} of {} to report {} of {}: {} in all.</p>\n", first.id,
                            escaped(first.started.substr(0, 10)), last.id, escaped(last.started.substr(0, 10)),
                            history.entries.size());
        html += history_key;
    }
    for (const std::string& warning : history.warnings()) html += fmt::format("<p class=\"fail\">{}</p>\n", warning);
    return html;
}

std::string group_heading(const History& history, const History::Group& group) {
    std::set<std::string_view> calibrations;
    for (const std::size_t index : group.entries) calibrations.insert(history.entries[index].calibration);
    return fmt::format("<section><h2>{}</h2>\n{}<p><b>{}</b></p>\n{}", escaped(group.suite),
                       group.simulated ? simulated_band : "", group.yield_text(),
                       facts_list({{"Suite's SHA-256", group.suite_sha256},
                                   {"Simulated device", group.device},
                                   {"Device's SHA-256", group.device_sha256},
                                   {"Nominal gain", group.nominal_gain ? fmt::format("{:g}", *group.nominal_gain) : ""},
                                   {"Calibration", fmt::format("{}", fmt::join(calibrations, " / "))}}));
}

std::string test_figure(const History& history, const History::Group& group, std::size_t test) {
    constexpr std::size_t most_named = 10;
    const Criterion& criterion = group.tests[test];
    const std::vector<RowResult> results = history.results(group, test);
    const Spread spread{results, criterion};
    std::string remark = spread_text(spread, criterion, results.size());
    if (const auto& control = spread.control; control && control->upper > control->lower) {
        const SpreadTexts texts{spread, criterion};
        remark += fmt::format("; control limits {} to {}", texts.lower_control, texts.upper_control);
        if (control->beyond.size() > most_named) {
            remark += fmt::format(", with {} units beyond", control->beyond.size());
        } else if (!control->beyond.empty()) {
            remark += "; reports beyond them: " + ids_text(history.ids_at(group, control->beyond));
        }
    }
    return histogram_figure({results, criterion}, criterion, remark);
}

/// A row for each report of the group: its id and unit, and then `cells(entry)`.
Pieces units_table(const History& history, const History::Group& group, const std::string& headings,
                   std::function<std::string(const History::Entry&)> cells) {
    const auto rows = [&history, &group, cells = std::move(cells)](std::uint64_t first, std::size_t count) {
        std::string html;
        for (const std::size_t index : std::span{group.entries}.subspan(static_cast<std::size_t>(first), count)) {
            const History::Entry& entry = history.entries[index];
            html += fmt::format("<tr{}><td>{}</td><td class=\"text\">{}</td>{}</tr>\n",
                                entry.standing == History::Standing::counted ? "" : R"( class="uncounted")", entry.id,
                                escaped(entry.unit), cells(entry));
        }
        return html;
    };
    return joined({pieces_of(fmt::format(R"(<div class="wide"><table class="units"><thead><tr><th>Report</th>)"
                                         "<th class=\"text\">Unit</th>{}</tr></thead><tbody>\n",
                                         headings)),
                   in_pieces(0, group.entries.size(), entries_per_piece, rows), pieces_of("</tbody></table></div>\n")});
}

Pieces verdicts_table(const History& history, const History::Group& group) {
    return units_table(
        history, group,
        R"(<th class="text">Lot</th><th class="text">Station</th>)"
        R"(<th class="text">Operator</th><th>Started, UTC</th><th>Verdict</th><th class="text">Remark</th>)",
        [](const History::Entry& entry) {
            std::string started = entry.started.substr(0, 16);
            std::ranges::replace(started, 'T', ' ');
            return fmt::format(
                R"(<td class="text">{}</td><td class="text">{}</td>)"
                R"(<td class="text">{}</td><td>{}</td><td class="{}{}">{}{}</td><td class="text">{}</td>)",
                escaped(entry.traceability.lot), escaped(entry.traceability.station), escaped(entry.operator_name),
                escaped(started), class_of(entry.verdict), entry.marginal ? " marginal" : "", name_of(entry.verdict),
                entry.marginal ? " *" : "", remark_on(entry));
        });
}

/// A failure says so in words, for a page that is printed in black.
std::string finding_cell(const RowResult& result, const Criterion& criterion) {
    const std::optional<Reading> reading = result.reading();
    const bool passed = result.outcome == Row::Outcome::pass;
    return fmt::format(R"(<td class="{}{}">{}{}{}{}</td>)", passed ? "" : class_of(result.outcome),
                       result.marginal ? " marginal" : "", reading ? escaped(value_text(*reading, criterion)) : "",
                       result.marginal ? " *" : "", reading && !passed ? "<br>" : "",
                       passed ? "" : name_of(result.outcome));
}

Pieces values_table(const History& history, const History::Group& group, std::size_t first, std::size_t end) {
    std::string headings;
    for (const Criterion& test : std::span{group.tests}.subspan(first, end - first))
        headings += fmt::format("<th>{}<small>{}</small></th>", escaped(test.name), escaped(limit_text(test)));
    return units_table(history, group, headings, [&group, first, end](const History::Entry& entry) {
        std::string html;
        for (std::size_t i = first; i < end; ++i) html += finding_cell(entry.results[i], group.tests[i]);
        return html;
    });
}

}  // namespace

Pieces history_as_html(const History& history) {
    std::vector<Pieces> parts{pieces_of(history_heading(history))};
    for (const History::Group& group : history.groups) {
        const std::size_t tests = group.tests.size();
        parts.push_back(pieces_of(group_heading(history, group) + "<div class=\"histograms\">\n"));
        parts.push_back(in_pieces(0, tests, 1, [&history, &group](std::uint64_t test, std::size_t /*one*/) {
            return test_figure(history, group, static_cast<std::size_t>(test));
        }));
        parts.push_back(headed("</div>\n<h3>Verdicts</h3>\n", verdicts_table(history, group)));
        parts.push_back(pieces_of("<h3>Values</h3>\n"));
        const std::size_t tables = (tests + tests_per_table - 1) / tests_per_table;
        for (std::size_t i = 0; i < tables; ++i)
            parts.push_back(values_table(history, group, i * tests / tables, (i + 1) * tests / tables));
        parts.push_back(pieces_of("</section>\n"));
    }
    parts.push_back(pieces_of(page_closing()));
    return joined(std::move(parts));
}

}  // namespace ecgtester
