// A design's yield as one page: what fails and why, a histogram for each test, and the units that did not pass.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "instrument/reports/inputs.hpp"
#include "instrument/reports/page.hpp"
#include "instrument/yield/yield.hpp"

namespace ecgtester {
namespace {

constexpr std::size_t most_units_listed = 200;

std::string parts_text(const Yield& yield) {
    std::vector<std::string> parts;
    parts.reserve(yield.parts.size());
    for (const Yield::Part& part : yield.parts)
        parts.push_back(fmt::format("{}\u00A0{:g}%", part.name, 100 * part.tolerance));
    return fmt::format("{}", fmt::join(parts, ", "));
}

std::string yield_heading(const Yield& yield) {
    const Report& sample = yield.sample;
    const std::string title = fmt::format("{} against {}", yield.design, sample.title);
    return page_opening("Yield of " + title) +
           fmt::format(
               "<header><h1>Yield of {}</h1><div class=\"verdict {}\">{:.4g} %</div></header>\n{}<p><b>{}</b></p>\n",
               escaped(title), class_of(yield.verdict()), 100 * yield.share(), simulated_band, yield.text()) +
           hiding_html(sample) +
           facts_list(
               {{"Tolerances", fmt::format("{}, uniform and independent, with seed {}", yield.tolerance, yield.seed)},
                {"Varied", parts_text(yield)},
                {"Not varied", yield.macro_models.empty()
                                   ? ""
                                   : fmt::format("the insides of {}", fmt::join(yield.macro_models, ", "))},
                {"Netlist", fmt::format("{}", fmt::join(yield.notes, ". "))},
                {"Nominal gain", sample.nominal_gain ? fmt::format("{:g}", *sample.nominal_gain) : ""},
                {"Board", fmt::format("Simulated, {} analog board", sample.calibration.design.name)},
                {"Software", "ecgtester " + sample.software},
                {"Suite's SHA-256", sample.suite_sha256},
                {"Left out", fmt::format("{}", fmt::join(sample.left_out, "; "))}});
}

std::string cause_cell(const Yield::Test& test) {
    std::vector<std::string> slopes;
    for (const Yield::Cause::Share& part : test.cause.parts) {
        if (part.per_percent)
            slopes.push_back(fmt::format("{} {}", part.part, with_unit(*part.per_percent, test.criterion.unit)));
    }
    const std::string detail = fmt::format("For a part that is 1 % high: {}", fmt::join(slopes, ", "));
    return escaped(test.cause.text) + (slopes.empty() ? "" : "<small>" + escaped(detail) + "</small>");
}

std::string failing_tests(const Yield& yield, const std::vector<Yield::Test>& tests) {
    std::string rows;
    for (const Yield::Test& test : tests) {
        if (test.histogram.failed == 0) continue;
        rows += fmt::format(
            "<tr><td class=\"text\">{}<small>{}</small></td><td class=\"fail\">{}</td><td>{}</td>"
            "<td class=\"text\">{}</td></tr>\n",
            escaped(test.criterion.name), escaped(limit_text(test.criterion)), test.histogram.failed,
            worst_unit(yield, test), cause_cell(test));
    }
    if (rows.empty()) return "";
    return "<h2>What fails, and the parts that matter most</h2>\n<table "
           "class=\"units\"><thead><tr><th>Test</th><th>Failed</th>"
           "<th>Worst unit</th><th class=\"text\">Parts</th></tr></thead><tbody>\n" +
           rows + "</tbody></table>\n";
}

std::string units_that_did_not_pass(const Yield& yield, const std::vector<Yield::Test>& tests) {
    std::string rows;
    std::size_t count = 0;
    for (const Yield::Unit& unit : yield.units) {
        if (unit.verdict == Verdict::pass || ++count > most_units_listed) continue;
        std::vector<std::string> reasons;
        for (std::size_t n = 0; n < unit.results.size(); ++n) {
            if (unit.results[n].outcome != Row::Outcome::fail) continue;
            const std::optional<Reading> reading = unit.results[n].reading();
            reasons.push_back(tests[n].criterion.name +
                              (reading ? ": " + value_text(*reading, tests[n].criterion) : ""));
        }
        if (!unit.remark.empty()) reasons.push_back("not run: " + unit.remark);
        rows += fmt::format("<tr><td>{}</td><td class=\"{}\">{}</td><td class=\"text\">{}</td></tr>\n", unit.number,
                            class_of(unit.verdict), name_of(unit.verdict),
                            escaped(fmt::format("{}", fmt::join(reasons, "; "))));
    }
    if (rows.empty()) return "";
    return fmt::format(
        "<h2>Units that did not pass</h2>\n<p><small>{}For one unit's whole report, grade it again with "
        "--unit and its number in place of --units.</small></p>\n<table class=\"units\"><thead><tr><th>Unit</th>"
        "<th>Verdict</th><th class=\"text\">Why</th></tr></thead><tbody>\n{}</tbody></table>\n",
        count > most_units_listed ? fmt::format("The first {} of {}. ", most_units_listed, count) : "", rows);
}

}  // namespace

std::string yield_as_html(const Yield& yield, const std::vector<Yield::Test>& tests) {
    std::string html =
        yield_heading(yield) + failing_tests(yield, tests) +
        "<h2>Every test</h2>\n<p><small>The dashed lines are the limits, and a hollow bar holds bounds, whose "
        "true values lie further out.</small></p>\n<div class=\"histograms\">\n";
    for (const Yield::Test& test : tests) html += histogram_figure(test.histogram, test.criterion);
    return html + "</div>\n" + units_that_did_not_pass(yield, tests) + inputs_html(yield.sample) + page_closing();
}

}  // namespace ecgtester
