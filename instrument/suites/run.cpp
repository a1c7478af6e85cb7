// Runs a suite's tests and grades them.
#include <algorithm>

#include "instrument/suites/suite.hpp"

namespace ecgtester {
namespace {

using enum Row::Outcome;

/// A bound passes or fails only if every value on its side would.
void grade(Row& row, Reading reading) {
    const double least = reading.kind == Reading::Kind::at_most ? std::min(0.0, reading.value) : reading.value;
    const double most = reading.kind == Reading::Kind::at_least ? HUGE_VAL : reading.value;
    const double min = row.criterion.min.value_or(-HUGE_VAL);
    const double max = row.criterion.max.value_or(HUGE_VAL);
    if (!std::isfinite(reading.value)) throw Unmeasurable("the device gave no usable output");
    row.reading = reading;
    row.outcome = least >= min && most <= max ? pass : fail;
    if (row.outcome == pass || most < min || least > max) return;
    row.outcome = not_run;
    row.note = "the board's range or noise leaves the value on both sides of the limit";
}

void run_test(const Suite::Test& test, Examination& examination, Row& row) {
    const auto before = std::ssize(examination.bench.runs());
    try {
        grade(row, test.method.measure(examination));
    } catch (const BeyondTheBoard& need) {
        row.note = need.what();
    } catch (const Unmeasurable& reason) {
        row.outcome = fail;
        row.note = reason.what();
    }
    row.runs = examination.take_reused();
    row.runs.insert(row.runs.end(), examination.bench.runs().begin() + before, examination.bench.runs().end());
}

void add_response(const Suite& suite, Examination& examination, Report& report) {
    std::vector<double> hertz = suite.bode_hertz;
    std::erase_if(hertz, [&](double f) { return 4 * f > examination.bench.max_rate(); });
    try {
        if (!hertz.empty()) report.response = measure_response(examination.bench, examination.reference(), hertz);
        std::erase_if(report.response, [](const Transfer& point) { return !point.significant(); });
    } catch (const Unmeasurable&) {
        // The tests have said why, and the report goes without its plot.
    }
}

}  // namespace

void plan_report(const Suite& suite, Report& report) {
    report.description = suite.description;
    report.nominal_gain = suite.nominal_gain;
    for (const Suite::Test& test : suite.tests) report.rows.push_back({test.criterion});
}

void run_suite(const Suite& suite, Bench& bench, Report& report, const std::function<void()>& on_progress) {
    try {
        Examination examination{bench, report};
        for (; report.rows_done < suite.tests.size(); on_progress()) {
            run_test(suite.tests[report.rows_done], examination, report.rows[report.rows_done]);
            ++report.rows_done;
        }
        add_response(suite, examination, report);
    } catch (const std::exception& error) {
        for (std::size_t i = report.rows_done; i < report.rows.size(); ++i)
            report.rows[i].note = fmt::format("the suite stopped: {}", error.what());
    }
    report.runs = bench.runs();
    report.finished = true;
}

}  // namespace ecgtester
