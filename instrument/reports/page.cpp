#include "instrument/reports/page.hpp"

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
dl { display: grid; grid-template-columns: fit-content(45%) 1fr; gap: 0 4mm; margin: 3mm 0; } dd { margin: 0; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: right; vertical-align: top; padding: 0.8mm 0 0.8mm 3mm; border-bottom: 1px solid #d8dee4; white-space: nowrap; }
th:first-child, td:first-child { text-align: left; padding-left: 0; white-space: normal; }
td.pass, td.fail, td.other { font-weight: 600; }
.tests tbody { border-bottom: 1px solid #d8dee4; } .tests td { border: 0; } .tests th:first-child { min-width: 36mm; } .tests td[colspan] { padding-top: 0; }
tr, figure, .tests tbody { break-inside: avoid; } footer { break-before: avoid; }
figure { margin: 3mm 0; } figcaption, footer { font-size: 8.5pt; }
svg { width: 100%; display: block; font-size: 2.6px; fill: #57606a; }
svg path, svg polyline { fill: none; stroke-linejoin: round; }
.fine { stroke: #fbe0e0; stroke-width: 0.1; } .bold { stroke: #efb0b0; stroke-width: 0.2; } .grid { stroke: #e1e5ea; stroke-width: 0.15; }
.trace { stroke: #111; stroke-width: 0.22; } .curve { stroke: #0b5cad; stroke-width: 0.4; } circle, .mark { fill: #0b5cad; }
.line1 { stroke: #b3591e; stroke-dasharray: 1.6 0.8; } .line2 { stroke: #16702f; stroke-dasharray: 0.5 0.6; } .stages { font-size: 9pt; }
.played { stroke: #b8c0c9; stroke-width: 0.3; } .samples { stroke: #111; stroke-linecap: round; }
.event { stroke: #0b5cad; stroke-width: 0.3; stroke-dasharray: 1 0.7; } .span { fill: #0b5cad; opacity: 0.12; }
.end { text-anchor: end; } .middle { text-anchor: middle; }
ul { margin: 2mm 0; padding-left: 5mm; }
.verdict small { color: inherit; text-align: center; } .marginal { background: #fff3cd; } td small { font-weight: 400; }
.marginal, .simulated { print-color-adjust: exact; -webkit-print-color-adjust: exact; }
section > h2 { font-size: 14pt; border-top: 2px solid; padding-top: 2mm; } h3 { font-size: 10.5pt; margin: 5mm 0 1mm; break-after: avoid; }
.histograms { display: grid; grid-template-columns: repeat(3, 1fr); gap: 0 6mm; } .histograms b { color: #1b1f24; }
.histograms figure { display: flex; flex-direction: column; justify-content: space-between; margin: 2mm 0; }
.passed { fill: #3f9b5a; } .failed { fill: #b3261e; } .bounds { fill: #fff; stroke: #57606a; stroke-width: 0.2; }
.axis { stroke: #57606a; stroke-width: 0.2; } .limit { stroke: #111; stroke-width: 0.3; stroke-dasharray: 1 0.6; }
.units { font-size: 8pt; margin-bottom: 4mm; } .units th { white-space: normal; vertical-align: bottom; overflow-wrap: break-word; }
.units th, .units td { padding: 0.5mm 1.5mm; } .units .text { text-align: left; white-space: normal; } .units th small { font-weight: 400; }
td.runs { white-space: normal; font-size: 8pt; width: 13mm; overflow-wrap: normal; }
.units td:first-child { white-space: nowrap; } .units td.text { min-width: 18mm; } .uncounted td { color: #767f89; font-style: italic; }
.leads { font-size: 8.5pt; table-layout: fixed; min-width: 150mm; margin-bottom: 4mm; } .leads th:first-child { width: 42mm; } .leads td { padding-left: 1mm; }
.leads small { font-size: 7pt; color: inherit; font-weight: 400; } .leads td.fail { background: #fde7e5; } .lead { fill: #1b1f24; font-size: 3.2px; font-weight: 600; }
@media screen { .wide { overflow-x: auto; } }
@media screen and (max-width: 170mm) {
  body { margin: 3mm auto; } .histograms { grid-template-columns: repeat(auto-fill, minmax(44mm, 1fr)); }
  table:not(.units, .leads) { display: block; overflow-x: auto; } .tests { font-size: 8.5pt; } .tests th:first-child { min-width: 22mm; }
  .tests th, .tests td { white-space: normal; overflow-wrap: normal; padding-left: 1.5mm; } .tests td:first-child, .tests th:first-child { overflow-wrap: anywhere; padding-left: 0; } td.runs { width: auto; }
}
)";

}  // namespace

std::string page_opening(std::string_view title) {
    return fmt::format(R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{}</title><style>{}</style></head>
<body>
)",
                       escaped(title), style_sheet);
}

std::string page_closing() { return fmt::format("<footer><p>{}</p></footer>\n</body></html>\n", report_disclaimer); }

std::string facts_list(const std::vector<std::pair<std::string_view, std::string>>& facts) {
    std::string html = "<dl>";
    for (const auto& [name, value] : facts) {
        if (!value.empty()) html += fmt::format("<dt>{}</dt><dd>{}</dd>", escaped(name), escaped(value));
    }
    return html + "</dl>\n";
}

std::string histogram_figure(const Histogram& histogram, const Criterion& criterion, std::string_view remark) {
    std::string counts = fmt::format("{} passed", histogram.passed);
    if (histogram.failed > 0) counts += fmt::format(R"(, <span class="fail">{} failed</span>)", histogram.failed);
    if (histogram.not_run > 0) counts += fmt::format(", {} not run", histogram.not_run);
    if (!remark.empty()) counts += "; " + escaped(remark);
    if (criterion.own_detector) counts += fmt::format(". {}", own_detector_notice);
    return fmt::format("<figure><figcaption><b>{}</b><small>{}: {}</small></figcaption>{}</figure>\n",
                       escaped(criterion.name), escaped(limit_text(criterion)), counts,
                       histogram_svg(histogram, criterion));
}

std::string_view class_of(Verdict verdict) {
    return verdict == Verdict::pass ? "pass" : verdict == Verdict::fail ? "fail" : "other";
}

std::string_view class_of(Row::Outcome outcome) {
    return outcome == Row::Outcome::pass ? "pass" : outcome == Row::Outcome::fail ? "fail" : "other";
}

}  // namespace ecgtester
