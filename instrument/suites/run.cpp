// Runs a suite's tests and grades them.
#include <algorithm>
#include <utility>

#include "instrument/measure/response.hpp"
#include "instrument/suites/design_review.hpp"
#include "instrument/suites/progress.hpp"
#include "instrument/suites/suite.hpp"
#include "instrument/suites/tester_causes.hpp"

namespace ecgtester {
namespace {

using enum Row::Outcome;

/// A bound passes or fails only if every value on its side would. A value is graded as it is, and marked if a limit is
/// within its uncertainty, unless that is so large that the grade would mean nothing.
void grade(Row& row, const Reading& reading) {
    if (!std::isfinite(reading.value + reading.uncertainty)) throw Unmeasurable("the device gave no usable output");
    const double least = reading.kind == Reading::Kind::at_most ? std::min(0.0, reading.value) : reading.value;
    const double most = reading.kind == Reading::Kind::at_least ? HUGE_VAL : reading.value;
    const double min = row.criterion.min.value_or(-HUGE_VAL);
    const double max = row.criterion.max.value_or(HUGE_VAL);
    row.reading = reading;
    row.note = reading.note;
    row.outcome = least >= min && most <= max ? pass : fail;
    bool undecided = row.outcome == fail && most >= min && least <= max;
    for (const double limit : {min, max}) {
        if (std::abs(reading.value - limit) >= reading.uncertainty) continue;
        row.marginal = true;
        constexpr double most_doubt = 0.35;
        undecided = undecided || (limit != 0 && reading.uncertainty > most_doubt * std::abs(limit));
    }
    if (!undecided) return;
    row.outcome = not_run;
    if (reading.incomplete) return;
    row.add_note("the board's range or noise leaves the value on both sides of the limit");
}

/// Says that the values are from a digital device's samples, and in which unit.
void describe_input(const InputSettings& input, Report& report) {
    report.digital = true;
    report.description +=
        fmt::format("{}The output is the device's own samples, at a nominal {:g} Hz and {}.",
                    report.description.empty() ? "" : " ", input.rate,
                    input.has_scale() ? fmt::format("{:g} V a count", input.scale)
                                      : "an unknown scale, so gains and levels at the output are in its counts");
    if (input.has_scale()) return;
    for (Row& row : report.rows) {
        Criterion& test = row.criterion;
        if (test.unit == "V/V") test.unit = "counts/V";
        if (test.method == "output_level" || test.method == "output_peak") test.unit = "counts";
    }
}

/// An exception that stops the suite leaves the row with the runs that were played for it.
void run_test(const Suite::Test& test, Examination& examination, const circuit::Review& review, bool digital,
              Row& row) {
    const Bench& bench = examination.subject.board();
    const auto list_runs = [&, before = std::ssize(bench.runs())] {
        const std::vector<RunId> reused = examination.subject.take_reused();
        std::set<RunId> runs{bench.runs().begin() + before, bench.runs().end()};
        runs.insert(reused.begin(), reused.end());
        row.runs.assign(runs.begin(), runs.end());
    };
    try {
        if (test.method.check_reach) test.method.check_reach(bench);
        if (test.method.needs_stability) require_stable(review);
        grade(row, test.method.measure(examination));
        row.add_note(test.caveat);
        if (row.outcome == fail && !row.criterion.analysed)
            row.add_note(tester_causes(row.criterion, bench.calibration(), digital));
    } catch (const Defective& reason) {
        row.outcome = fail;
        row.note = reason.what();
    } catch (const Unmeasurable& reason) {
        row.note = reason.what();
    } catch (const circuit::Unsolved& reason) {
        row.note = reason.what();
    } catch (const std::exception&) {
        list_runs();
        throw;
    }
    list_runs();
}

/// The plot's phase is without the latency, which would wind it round and round. A digital device's has none in it.
std::vector<Transfer> plotted_response(const Suite& suite, Examination& examination, bool digital) {
    std::vector<Transfer> points;
    double latency = 0;
    if (suite.from_loop) {
        const Curve curve = examination.quick_look().curve();
        for (const double hertz : suite.bode_hertz) {
            if (const auto point = curve(hertz)) points.push_back(*point);
        }
        latency = examination.quick_look().alignment().seconds;
    } else {
        const Bench& bench = examination.subject.bench();
        std::vector<double> hertz = suite.bode_hertz;
        std::erase_if(hertz, [&](double f) { return 4 * f > bench.max_rate() || f >= bench.bandwidth(); });
        constexpr double fine_for_a_plot = 0.1;
        points = measure_response(examination.subject, hertz, fine_for_a_plot);
        latency = examination.subject.alignment().seconds;
    }
    std::erase_if(points, [](const Transfer& point) { return !point.significant(); });
    constexpr double most_by_filters = 0.02;
    if (digital || latency <= most_by_filters) return points;
    for (Transfer& point : points) point.gain *= std::polar(1.0, two_pi * point.hertz * latency);
    return points;
}

/// A plot that the device does not allow stops nothing.
void add_plot(const Suite& suite, Examination& examination, const circuit::Review& review, Report& report) {
    try {
        require_stable(review);
        if (suite.analysed) return plot_design(examination.design.value(), suite.bode_hertz, report);
        report.response = plotted_response(suite, examination, report.digital);
    } catch (const Unmeasurable& reason) {
        report.response_note = reason.what();
    } catch (const circuit::Unsolved& reason) {
        report.response_note = reason.what();
    }
}

/// No row passes unless the design is known to be stable, so that no verdict does. Their readings stay.
void withhold_unless_checked(const circuit::Review& review, Row& row) {
    if (review.unchecked.empty() || row.outcome != pass) return;
    row.outcome = not_run;
    row.add_note("within its limits, but the design's stability could not be checked");
}

void stop_report(Report& report, const std::exception& cause) {
    report.ending = Ending::stopped;
    report.stop_reason = cause.what();
    for (std::size_t i = report.rows_done; i < report.rows.size(); ++i)
        report.rows[i].note = "the suite stopped: " + report.stop_reason;
}

}  // namespace

void plan_report(const Suite& suite, Report& report) {
    report.description = suite.description;
    report.left_out = suite.left_out;
    report.from_loop = suite.from_loop;
    report.nominal_gain = suite.nominal_gain;
    for (const Suite::Test& test : suite.tests) report.rows.push_back({test.criterion});
}

std::optional<Error> run_suite(const Suite& suite, Bench& bench, Report& report,
                               const std::function<void()>& on_progress,
                               std::optional<quick_loop::LoopRecording> recorded) {
    if (const auto input = bench.input()) describe_input(*input, report);
    if (const auto& firmware = bench.firmware())
        report.description += fmt::format(" They have passed through the firmware \"{}\".", firmware->name);
    ProgressMeter meter{suite, bench};
    const auto note_played = [&] {
        report.runs = bench.runs();
        report.seconds = bench.seconds();
    };
    const auto show_progress = [&] {
        note_played();
        report.percent = meter.percent();
        report.seconds_left = meter.seconds_left();
        on_progress();
    };
    bench.on_advance([&](const RunAdvance& run) {
        meter.advance(run);
        if (meter.percent() != report.percent || bench.runs() != report.runs) show_progress();
    });
    std::optional<Error> disk_fault;
    try {
        Examination examination{bench, report, std::move(recorded)};
        const circuit::Review review = review_for(bench, report);
        describe_design(review, report);
        if (examination.design) report.parts = examination.design->analyser().parts();
        for (show_progress(); report.rows_done < suite.tests.size(); show_progress()) {
            run_test(suite.tests[report.rows_done], examination, review, report.digital, report.rows[report.rows_done]);
            withhold_unless_checked(review, report.rows[report.rows_done]);
            ++report.rows_done;
            meter.end_test();
        }
        if (!suite.bode_hertz.empty()) add_plot(suite, examination, review, report);
        // A yield study has its own way to tell, from all its units.
        if (examination.design && report.board.netlist()->unit == 0) blame_parts(*examination.design, suite, report);
    } catch (const Error& error) {
        stop_report(report, error);
        if (error.fault() == Fault::disk_full || error.fault() == Fault::storage)
            disk_fault = Error(error.fault(), "report {} is incomplete: {}", report.id, error.what());
    } catch (const std::exception& error) {
        stop_report(report, error);
    }
    bench.on_advance({});
    settle_alternatives(report.rows);
    note_played();
    report.percent = 100;
    report.seconds_left = 0;
    report.finished = true;
    return disk_fault;
}

}  // namespace ecgtester
