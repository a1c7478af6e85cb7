// Runs a suite's tests and grades them.
#include <algorithm>
#include <utility>

#include "instrument/measure/response.hpp"
#include "instrument/suites/design_review.hpp"
#include "instrument/suites/lead_examiner.hpp"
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

/// `measure` gives the reading, and `shared_runs` then the earlier runs that it drew on. An exception that stops the
/// suite leaves the row with the runs that were played for it.
void run_test(const Suite::Test& test, const Bench& bench, const circuit::Review& review, bool digital, Row& row,
              const std::function<Reading()>& measure, const std::function<std::vector<RunId>()>& shared_runs) {
    const auto list_runs = [&, before = std::ssize(bench.runs())] {
        const std::vector<RunId> reused = shared_runs();
        std::set<RunId> runs{bench.runs().begin() + before, bench.runs().end()};
        runs.insert(reused.begin(), reused.end());
        row.runs.assign(runs.begin(), runs.end());
    };
    try {
        if (test.method.check_reach) test.method.check_reach(bench);
        if (test.method.needs_stability) require_stable(review);
        grade(row, measure());
        row.add_note(test.caveat);
        // The board is the same for every lead, so the failure of one lead is not its doing.
        if (row.outcome == fail && !row.criterion.analysed && row.criterion.channel.empty())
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
        if (bench.is_fixed())
            std::erase_if(hertz, [curve = examination.subject.curve()](double f) { return !curve(f); });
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

/// Goes through the tests in their order: path by path, and then those that compare the leads.
class TestRunner {
public:
    /// `on_row_end` is called after each row.
    TestRunner(const Suite& suite, Bench& bench, Report& report, std::function<void()> on_row_end)
        : suite_(suite), bench_(bench), report_(report), on_row_end_(std::move(on_row_end)) {
        describe_design(review_, report);
        if (bench.analyser() != nullptr) report.parts = bench.analyser()->parts();
    }

    void run_one_lead(std::optional<quick_loop::LoopRecording> recorded) {
        Examination examination{bench_, report_, std::move(recorded)};
        run_path(examination, [&] { return examination.subject.take_reused(); });
    }

    void run_leads(std::optional<leads::RecordedLoops> recorded) {
        LeadExaminer examiner{suite_, bench_, report_, std::move(recorded)};
        while (has_more() && !next().method.compare) {
            Examination& examination = examiner.enter(next().path);
            run_path(examination, [&] {
                return examination.find_look ? examiner.survey_runs() : examination.subject.take_reused();
            });
        }
        while (has_more()) {
            run_next([&] { return next().method.compare(examiner.comparison(), next().criterion.channel); },
                     [&] { return examiner.survey_runs(); });
        }
        examiner.finish();
    }

private:
    [[nodiscard]] bool has_more() const { return report_.rows_done < suite_.tests.size(); }
    [[nodiscard]] const Suite::Test& next() const { return suite_.tests[report_.rows_done]; }

    void run_next(const std::function<Reading()>& measure, const std::function<std::vector<RunId>()>& shared_runs) {
        Row& row = report_.rows[report_.rows_done];
        run_test(next(), bench_, review_, report_.digital, row, measure, shared_runs);
        withhold_unless_checked(review_, row);
        ++report_.rows_done;
        on_row_end_();
    }

    void run_path(Examination& examination, const std::function<std::vector<RunId>()>& shared_runs) {
        const std::size_t first = report_.rows_done;
        while (has_more() && !next().method.compare && next().path == suite_.tests[first].path)
            run_next([&] { return next().method.measure(examination); }, shared_runs);
        if (first == 0 && !suite_.bode_hertz.empty()) add_plot(suite_, examination, review_, report_);
        // A yield study has its own way to tell, from all its units.
        if (!examination.design || report_.board.netlist()->unit != 0) return;
        const std::size_t count = report_.rows_done - first;
        blame_parts(*examination.design, std::span{suite_.tests}.subspan(first, count),
                    std::span{report_.rows}.subspan(first, count));
    }

    const Suite& suite_;
    Bench& bench_;
    Report& report_;
    std::function<void()> on_row_end_;
    circuit::Review review_ = review_for(bench_, report_);
};

}  // namespace

void plan_report(const Suite& suite, Report& report) {
    report.description = suite.description;
    report.left_out = suite.left_out;
    report.from_loop = suite.from_loop;
    report.nominal_gain = suite.nominal_gain;
    for (const Suite::Test& test : suite.tests) report.rows.push_back({test.criterion});
    if (!suite.leads) return;
    report.wiring = suite.leads->wiring;
    for (const leads::Channel& channel : suite.leads->plan.channels) report.channels.push_back(channel.label);
}

std::optional<Error> run_suite(const Suite& suite, Bench& bench, Report& report,
                               const std::function<void()>& on_progress,
                               std::optional<quick_loop::LoopRecording> recorded,
                               std::optional<leads::RecordedLoops> recorded_leads) {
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
        TestRunner runner{suite, bench, report, [&] {
                              meter.end_test();
                              show_progress();
                          }};
        show_progress();
        if (suite.leads) {
            runner.run_leads(std::move(recorded_leads));
        } else {
            runner.run_one_lead(std::move(recorded));
        }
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
