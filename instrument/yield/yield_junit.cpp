// A yield as JUnit XML: one report, whose rows sum up the units.
#include "instrument/reports/inputs.hpp"
#include "instrument/yield/yield.hpp"

namespace ecgtester {

std::string yield_as_junit(const Yield& yield, const std::vector<Yield::Test>& tests) {
    Report summary = yield.sample;
    summary.unit = yield.text();
    summary.runs.clear();
    summary.ending = Ending::complete;
    summary.stop_reason.clear();
    summary.rows.clear();
    summary.inputs = all_inputs(summary);
    summary.board.simulator.reset();
    summary.label = fmt::format("{} with {}, seed {}", yield.design, yield.tolerance, yield.seed);
    for (const Yield::Test& test : tests) {
        using enum Row::Outcome;
        const Histogram& counts = test.histogram;
        summary.rows.push_back({.criterion = test.criterion,
                                .outcome = counts.failed > 0    ? fail
                                           : counts.not_run > 0 ? not_run
                                                                : pass,
                                .note = counts_text(counts) + (counts.failed > 0 ? "; " + test.cause.text : "")});
    }
    return report_as_junit(summary);
}

}  // namespace ecgtester
