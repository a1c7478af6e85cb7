// A report as one page, with no scripts and nothing to fetch.
#include "instrument/reports/report.hpp"
#include "instrument/reports/svg.hpp"

namespace ecgtester {
namespace {

constexpr std::string_view style_sheet = R"(
@page { size: A4; margin: 15mm; }
body { font: 10pt/1.35 system-ui, sans-serif; color: #1b1f24; max-width: 180mm; margin: 8mm auto; padding: 0 3mm; overflow-wrap: anywhere; }
@media print { body { margin: 0; padding: 0; } }
header { display: flex; justify-content: space-between; align-items: center; gap: 4mm; }
h1 { font-size: 18pt; margin: 0; }
h2 { font-size: 12pt; margin: 6mm 0 2mm; break-after: avoid; }
p { margin: 2mm 0; }
.verdict { font-size: 16pt; font-weight: 700; border: 2px solid; border-radius: 2mm; padding: 1mm 4mm; white-space: nowrap; }
.simulated { background: #fff3cd; border: 1px solid #d9a400; padding: 1.5mm 3mm; }
.pass { color: #16702f; } .fail { color: #b3261e; } .other { color: #8a6100; }
small, figcaption, footer, dt { color: #57606a; }
small { display: block; font-size: 8pt; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0 4mm; margin: 3mm 0; } dd { margin: 0; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: right; vertical-align: top; padding: 0.8mm 0 0.8mm 3mm; border-bottom: 1px solid #d8dee4; white-space: nowrap; }
th:first-child, td:first-child { text-align: left; padding-left: 0; white-space: normal; }
td.pass, td.fail, td.other { font-weight: 600; }
tr, figure { break-inside: avoid; }
figure { margin: 3mm 0; } figcaption, footer { font-size: 8.5pt; }
svg { width: 100%; display: block; font-size: 2.6px; fill: #57606a; }
svg path, svg polyline { fill: none; stroke-linejoin: round; }
.fine { stroke: #fbe0e0; stroke-width: 0.1; } .bold { stroke: #efb0b0; stroke-width: 0.2; } .grid { stroke: #e1e5ea; stroke-width: 0.15; }
.trace { stroke: #111; stroke-width: 0.22; } .curve { stroke: #0b5cad; stroke-width: 0.4; } circle, .mark { fill: #0b5cad; }
.event { stroke: #0b5cad; stroke-width: 0.3; stroke-dasharray: 1 0.7; } .span { fill: #0b5cad; opacity: 0.12; }
.end { text-anchor: end; } .middle { text-anchor: middle; }
)";

std::string_view colour(bool passed, bool failed) { return passed ? "pass" : failed ? "fail" : "other"; }

std::string heading(const Report& report) {
    std::string html = fmt::format("<header><h1>{}</h1>", escaped(report.title));
    if (report.graded) {
        const Verdict verdict = report.verdict();
        html += fmt::format(R"(<div class="verdict {}">{}</div>)",
                            colour(verdict == Verdict::pass, verdict == Verdict::fail), name_of(verdict));
    }
    html += fmt::format("</header>\n<p>{}</p>\n", escaped(report.description));
    if (report.board.simulated)
        html += "<p class=\"simulated\"><b>Simulated.</b> No physical board or device was measured.</p>\n";
    html += "<dl>";
    for (const auto& [name, value] : {std::pair{"Label", report.label},
                                      {"Started", report.started},
                                      {"Board", board_text(report.board)},
                                      {"Software", "ecgtester " + report.software},
                                      {"Runs", ids_text(report.runs)}}) {
        if (!value.empty()) html += fmt::format("<dt>{}</dt><dd>{}</dd>", name, escaped(value));
    }
    return html + "</dl>\n";
}

std::string table_row(const Row& row, bool graded) {
    const Criterion& c = row.criterion;
    std::string html = "<tr><td>" + escaped(c.name);
    if (!row.note.empty()) html += fmt::format("<small>{}</small>", escaped(row.note));
    if (!c.source.empty())
        html += fmt::format("<small>{} ({})</small>", escaped(c.source), c.confirmed ? "confirmed" : "unconfirmed");
    html += fmt::format("</td><td>{}</td>", escaped(value_text(row)));
    if (graded) {
        const auto margin = row.margin();
        html += fmt::format(R"(<td>{}</td><td>{}</td><td>{}</td><td class="{}">{}</td>)", escaped(limit_text(c)),
                            margin ? escaped(with_unit(*margin, c.unit)) : "", ids_text(row.runs),
                            colour(row.outcome == Row::Outcome::pass, row.outcome == Row::Outcome::fail),
                            name_of(row.outcome));
    }
    return html + "</tr>\n";
}

std::string results_table(const Report& report) {
    using enum Row::Outcome;
    std::string html = report.graded ? fmt::format("<h2>{} passed, {} failed, {} not run</h2>\n", report.count(pass),
                                                   report.count(fail), report.count(not_run))
                                     : "";
    html += fmt::format("<table><thead><tr><th>{}</th><th>Value</th>{}</tr></thead><tbody>\n",
                        report.graded ? "Test" : "Figure",
                        report.graded ? "<th>Limit</th><th>Margin</th><th>Runs</th><th>Result</th>" : "");
    for (const Row& row : report.rows) html += table_row(row, report.graded);
    return html + "</tbody></table>\n";
}

std::string figures(const Report& report) {
    std::string html;
    if (report.response.size() > 1)
        html += fmt::format("<h2>Frequency response</h2>\n<figure>{}</figure>\n", bode_svg(report.response));
    if (!report.traces.empty()) html += "<h2>Traces</h2>\n";
    for (const Trace& trace : report.traces) {
        html += fmt::format("<figure><figcaption>{}{}</figcaption>{}</figure>\n", escaped(trace.title),
                            trace.on_paper ? ". 25 mm/s, 10 mm/mV" : "", trace_svg(trace));
    }
    return html;
}

std::string calibration(const Calibration& calibration) {
    std::string text;
    for (const auto& figure : Calibration::figures())
        text += fmt::format("{} {:g}, ", figure.name, calibration.*figure.member);
    text += "capacitor";
    for (const auto& point : calibration.capacitor_table)
        text += fmt::format(" {:g} V: {:g} nF;", point.control, point.capacitance * 1e9);
    return fmt::format("<h2>Calibration</h2>\n<small>{}</small>\n", text);
}

}  // namespace

std::string report_as_html(const Report& report) {
    return fmt::format(R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{}</title><style>{}</style></head>
<body>
{}{}{}{}<footer><p>{}</p></footer>
</body></html>
)",
                       escaped(report.title), style_sheet, heading(report), results_table(report), figures(report),
                       calibration(report.calibration), report_disclaimer);
}

}  // namespace ecgtester
