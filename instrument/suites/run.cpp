// Runs a suite's tests and grades them.
#include <algorithm>
#include <numeric>

#include "instrument/measure/response.hpp"
#include "instrument/suites/suite.hpp"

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
    row.note += fmt::format("{}the board's range or noise leaves the value on both sides of the limit",
                            row.note.empty() ? "" : "; ");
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

void run_test(const Method& method, Examination& examination, Row& row) {
    const Bench& bench = examination.subject.board();
    const auto before = std::ssize(bench.runs());
    try {
        if (method.check_reach) method.check_reach(bench);
        grade(row, method.measure(examination));
    } catch (const Defective& reason) {
        row.outcome = fail;
        row.note = reason.what();
    } catch (const Unmeasurable& reason) {
        row.note = reason.what();
    }
    const std::vector<RunId> reused = examination.subject.take_reused();
    std::set<RunId> runs{bench.runs().begin() + before, bench.runs().end()};
    runs.insert(reused.begin(), reused.end());
    row.runs.assign(runs.begin(), runs.end());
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

/// About how long each test plays on this board, and last the plot.
std::vector<double> expected_seconds(const Suite& suite, const Bench& bench) {
    std::set<std::string> counted;
    const auto sum_of = [&](const std::vector<Cost>& costs) {
        double seconds = 0;
        for (const Cost& cost : costs) {
            if (cost.shared_as.empty() || counted.insert(cost.shared_as).second)
                seconds += cost.seconds + cost.offsets * bench.offset_settling_seconds();
        }
        return seconds;
    };
    std::vector<double> seconds;
    for (const Suite::Test& test : suite.tests) {
        try {
            if (test.method.check_reach) test.method.check_reach(bench);
            seconds.push_back(sum_of(test.method.costs));
        } catch (const BeyondTheBoard&) {
            seconds.push_back(0);
        }
    }
    seconds.push_back(suite.bode_hertz.empty() || suite.from_loop ? 0 : sum_of(sweep_costs()));
    return seconds;
}

}  // namespace

void plan_report(const Suite& suite, Report& report) {
    report.description = suite.description;
    report.left_out = suite.left_out;
    report.nominal_gain = suite.nominal_gain;
    for (const Suite::Test& test : suite.tests) report.rows.push_back({test.criterion});
}

void run_suite(const Suite& suite, Bench& bench, Report& report, const std::function<void()>& on_progress,
               std::optional<quick_loop::Passes> recorded) {
    const std::vector<double> expected = expected_seconds(suite, bench);
    double row_began = 0;
    if (const auto input = bench.input()) describe_input(*input, report);
    const auto show_progress = [&] {
        const auto current = expected.begin() + static_cast<std::ptrdiff_t>(report.rows_done);
        report.runs = bench.runs();
        report.seconds = bench.seconds();
        report.seconds_left =
            std::max(0.0, *current - (bench.seconds() - row_began)) + std::reduce(current + 1, expected.end());
        on_progress();
    };
    bench.on_run(show_progress);
    try {
        Examination examination{bench, report, std::move(recorded)};
        for (show_progress(); report.rows_done < suite.tests.size(); show_progress()) {
            run_test(suite.tests[report.rows_done].method, examination, report.rows[report.rows_done]);
            ++report.rows_done;
            row_began = bench.seconds();
        }
        if (!suite.bode_hertz.empty()) report.response = plotted_response(suite, examination, report.digital);
    } catch (const std::exception& error) {
        // Where it is only the plot that cannot be had, the tests have said why.
        for (std::size_t i = report.rows_done; i < report.rows.size(); ++i)
            report.rows[i].note = fmt::format("the suite stopped: {}", error.what());
    }
    bench.on_run({});
    report.runs = bench.runs();
    report.seconds_left = 0;
    report.finished = true;
}

}  // namespace ecgtester
