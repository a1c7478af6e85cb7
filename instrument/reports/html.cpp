// A report as one page, with no scripts and nothing to fetch.
#include <fmt/ranges.h>

#include <map>
#include <set>

#include "instrument/base/text.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/reports/design_parts.hpp"
#include "instrument/reports/inputs.hpp"
#include "instrument/reports/lead_table.hpp"
#include "instrument/reports/likely_cause.hpp"
#include "instrument/reports/page.hpp"
#include "instrument/reports/report.hpp"
#include "instrument/reports/svg.hpp"

namespace ecgtester {
namespace {

std::string verdict_box(const Report& report) {
    const std::size_t marginal = report.marginal_rows();
    return fmt::format(R"(<div class="verdict {}">{}{}</div>)", class_of(report.verdict()), name_of(report.verdict()),
                       marginal > 0 ? fmt::format(" <small>{} marginal</small>", marginal) : "");
}

/// An interrupted suite may have played on after its report was last kept.
std::string instrument_time(const Report& report) {
    if (!report.graded || report.file || report.is_all_analysed()) return {};
    return fmt::format("{}{:.1f} s", report.ending == Ending::interrupted ? "at least " : "", report.seconds);
}

/// What a reader needs first: the tests that failed, and the first few findings of each kind.
std::string failures_and_findings(const Report& report) {
    constexpr int most_of_a_kind = 3;
    std::string items;
    std::set<std::string> reasons;
    // A fault of a lead is the cause of its failures, so it comes before them.
    const auto is_of_leads = [](const Finding& finding) {
        return is_one_of(name_of(finding.kind), "swap dead duplicate");
    };
    for (const Finding& finding : report.findings) {
        if (is_of_leads(finding)) items += fmt::format("<li><b>{}</b></li>", escaped(finding.text));
    }
    std::map<std::string, int> failed_leads;
    for (const Row& row : report.rows) {
        if (row.outcome != Row::Outcome::fail || row.criterion.method == "lead_faults") continue;
        if (!row.criterion.channel.empty() && ++failed_leads[row.criterion.method] > most_of_a_kind) continue;
        if (!row.reading && !reasons.insert(row.note).second) continue;  // The table has them all.
        const std::string value = fmt::format("{}, where the limit is {}", value_text(row), limit_text(row.criterion));
        const bool names_parts = !row.parts.empty();
        const bool names_leads =
            is_one_of(row.criterion.method, "gain_match lead_weights skew") && row.reading && !row.note.empty();
        items += fmt::format(R"(<li><b class="fail">{} fails:</b> {}{}. {}</li>)", escaped(row.criterion.name),
                             escaped(row.reading ? value : row.note),
                             names_parts || names_leads ? escaped("; " + row.note) : "",
                             escaped(names_parts ? "" : likely_cause(row)));
    }
    std::map<Finding::Kind, int> counts;
    for (const Finding& finding : report.findings) {
        if (!is_of_leads(finding) && ++counts[finding.kind] <= most_of_a_kind)
            items += fmt::format("<li>{}</li>", escaped(finding.text));
    }
    for (const auto& [kind, count] : counts) {
        if (count > most_of_a_kind)
            items += fmt::format("<li>The JSON report lists {} more of the kind <i>{}</i>.</li>",
                                 count - most_of_a_kind, name_of(kind));
    }
    return items.empty() ? "" : "<h2>Failures and findings</h2>\n<ul>" + items + "</ul>\n";
}

std::string wiring_text(const Report& report) {
    if (!report.wiring) return {};
    const bool in_turn =
        std::ranges::any_of(report.rows, [](const Row& row) { return !row.criterion.electrode.empty(); });
    return in_turn ? "Each electrode in turn" : report.wiring->name;
}

std::string heading(const Report& report) {
    std::string html = fmt::format("<header><h1>{}</h1>{}</header>\n<p>{}</p>\n", escaped(report.title),
                                   report.graded ? verdict_box(report) : "", escaped(report.description));
    if (report.board.simulated) html += simulated_band;
    html += hiding_html(report);
    if (days_overdue(report) > 0) html += "<p class=\"other\"><b>The tester's calibration is overdue.</b></p>\n";
    if (report.ending != Ending::complete) {
        html += fmt::format("<p class=\"other\"><b>The suite was {} before its end: {}.</b></p>\n",
                            name_of(report.ending), escaped(report.stop_reason));
    }
    return html + failures_and_findings(report) +
           facts_list({{"Report", report.id > 0 ? std::to_string(report.id) : ""},
                       {"Unit", report.unit},
                       {"Lot", report.traceability.lot},
                       {"Station", report.traceability.station},
                       {"Operator", report.operator_name},
                       {"Label", report.label},
                       {"Started", report.started},
                       {"Recording", report.file ? report.file->name + ": " + report.file->description : ""},
                       {"Its SHA-256", report.file ? report.file->sha256 : ""},
                       {"Instrument time", instrument_time(report)},
                       {"Nominal gain", report.nominal_gain ? fmt::format("{:g}", *report.nominal_gain) : ""},
                       {"Wiring", wiring_text(report)},
                       {"Board", board_text(report)},
                       {"Netlist", netlist_text(report)},
                       {"Calibration", report.is_all_analysed() ? "" : calibration_text(report)},
                       {"Software", "ecgtester " + report.software},
                       {"Suite's SHA-256", report.suite_sha256},
                       {"Runs", ids_text(report.runs)}});
}

std::string user_notes(const Notes& notes) {
    return notes.empty() ? "" : "<h2>The user's notes</h2>\n" + facts_list({notes.begin(), notes.end()});
}

std::string small_print(std::string_view text) {
    return text.empty() ? "" : fmt::format("<small>{}</small>", escaped(text));
}

/// The small print has a line of its own under the figures, for the width.
std::string table_row(const Row& row, bool graded) {
    const Criterion& c = row.criterion;
    std::string remarks = small_print(row.note);
    if (c.own_detector) remarks += small_print(own_detector_notice);
    if (!c.stimulus.empty()) remarks += small_print("Stimulus: " + c.stimulus);
    if (!c.any_of.empty()) remarks += small_print(fmt::format("One route through \"{}\": {}", c.any_of, c.route));
    if (!c.reason.empty()) remarks += small_print("Why this limit: " + c.reason);
    if (!c.source.empty())
        remarks += small_print(fmt::format("{} ({})", c.source, c.confirmed ? "confirmed" : "unconfirmed"));
    std::string html = fmt::format("<tbody><tr><td>{}</td><td>{}</td>", escaped(c.name), escaped(value_text(row)));
    if (graded) {
        html +=
            fmt::format(R"(<td>{}</td><td>{}</td><td class="runs">{}</td><td class="{}">{}{}</td>)",
                        escaped(limit_text(c)), escaped(margin_text(row)), ids_text(row.runs), class_of(row.outcome),
                        name_of(row.outcome), row.marginal ? R"( <small class="marginal">marginal</small>)" : "");
    }
    if (!remarks.empty()) html += fmt::format(R"(</tr><tr><td colspan="{}">{}</td>)", graded ? 6 : 2, remarks);
    return html + "</tr></tbody>\n";
}

std::string sheet_figure(const LeadSheet& sheet) {
    if (sheet.traces.empty()) return {};
    return fmt::format("<figure><figcaption>{}. 25 mm/s, {:g} mm/mV</figcaption>{}</figure>\n", escaped(sheet.caption),
                       sheet.millimetres_a_millivolt, sheet_svg(sheet));
}

std::string results_table(const Report& report) {
    using enum Row::Outcome;
    const std::string spare =
        report.count(not_needed) > 0 ? fmt::format(", {} not needed", report.count(not_needed)) : "";
    std::string html = report.graded ? fmt::format("<h2>{} passed, {} failed, {} not run{}</h2>\n", report.count(pass),
                                                   report.count(fail), report.count(not_run), spare)
                                     : "";
    html += lead_table_html(report) + sheet_figure(report.sheet);
    if (report.wiring) html += "<h2>The device as a whole, and the leads' tests that did not pass clearly</h2>\n";
    html += fmt::format("<table class=\"tests\"><thead><tr><th>{}</th><th>Value</th>{}</tr></thead>\n",
                        report.graded ? "Test" : "Figure",
                        report.graded ? "<th>Limit</th><th>Margin</th><th>Runs</th><th>Result</th>" : "");
    std::set<std::string> reasons;  // A dead lead fails every test for the same one.
    for (const Row& row : report.rows) {
        const std::string& channel = row.criterion.channel;
        const bool is_news =
            row.reading ? row.outcome != pass || row.marginal : reasons.insert(channel + row.note).second;
        if (channel.empty() || is_news) html += table_row(row, report.graded);
    }
    return html + "</table>\n<p>" + small_print(conditions_text(report)) + "</p>\n";
}

std::string clauses_left_out(const Report& report) {
    if (report.left_out.empty()) return {};
    std::string html = "<h2>Left out of this suite</h2>\n<ul>";
    for (const std::string& clause : report.left_out) html += fmt::format("<li>{}</li>", escaped(clause));
    return html + "</ul>\n";
}

std::string figures(const Report& report) {
    std::string html;
    if (report.response.size() > 1) {
        const auto first =
            std::ranges::find_if(report.rows, [](const Row& row) { return !row.criterion.channel.empty(); });
        const std::string lead = first == report.rows.end() ? "" : first->criterion.channel;
        html += fmt::format("<h2>Frequency response{}</h2>\n<figure>{}</figure>\n",
                            lead.empty() ? "" : " of " + escaped(lead), bode_svg(report.response));
    }
    if (!report.response_note.empty())
        html +=
            fmt::format("<h2>Frequency response</h2>\n<p>There is no plot: {}.</p>\n", escaped(report.response_note));
    for (const Plot& plot : report.plots)
        html += fmt::format("<h2>{}</h2>\n<figure>{}</figure>\n", escaped(plot.title), plot_svg(plot));
    if (!report.traces.empty()) html += "<h2>Traces</h2>\n";
    for (const Trace& trace : report.traces) {
        html += fmt::format("<figure><figcaption>{}{}</figcaption>{}</figure>\n", escaped(trace.title),
                            trace.on_paper ? ". 25 mm/s, 10 mm/mV" : "", trace_svg(trace));
    }
    return html;
}

std::string calibration(const Calibration& calibration) {
    if (calibration.design.name == generator_board) return {};
    std::vector<std::string> parts;
    for (const auto& figure : Calibration::figures()) {
        if (calibration.has(figure)) parts.push_back(fmt::format("{} {:g}", figure.name, calibration.*figure.member));
    }
    if (calibration.design.has_electrodes) {
        for (const auto& point : calibration.capacitor_table)
            parts.push_back(fmt::format("Ce at {:g} V {:g} nF", point.control, point.capacitance * 1e9));
    }
    return fmt::format("<h2>Calibration</h2>\n<small>{}</small>\n", fmt::join(parts, ", "));
}

}  // namespace

std::string report_as_html(const Report& report) {
    return page_opening(report.unit.empty() ? report.title : report.title + ", " + report.unit) + heading(report) +
           user_notes(report.traceability.notes) + results_table(report) + stages_html(report.stages) +
           clauses_left_out(report) + figures(report) + inputs_html(report) +
           (report.is_all_analysed() ? "" : calibration(report.calibration)) + page_closing();
}

}  // namespace ecgtester
