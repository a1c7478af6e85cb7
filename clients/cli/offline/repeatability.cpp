// ecgtester repeatability: runs a suite several times on one unit, and shows how much each test's value scatters.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "clients/cli/interrupt.hpp"
#include "clients/cli/progress_bar.hpp"
#include "clients/cli/remote/suite.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/reports/json_parts.hpp"
#include "instrument/reports/serial_number.hpp"
#include "instrument/reports/spread.hpp"

namespace ecgtester::cli {
namespace {

struct RepeatedTest {
    Criterion criterion;
    Spread spread;
    bool is_steady = true;  ///< Its result was the same each time.

    /// The precision-to-tolerance ratio: six sigmas, in percent of the distance between the limits. With one limit it
    /// is three sigmas, of the mean's distance from that.
    [[nodiscard]] std::optional<double> percent_of_tolerance() const {
        if (!spread.sigma || !spread.mean || (!criterion.min && !criterion.max)) return std::nullopt;
        const double half = criterion.min && criterion.max ? (*criterion.max - *criterion.min) / 2
                                                           : std::abs(criterion.margin(*spread.mean));
        return half > 0 ? std::optional{100 * 3 * *spread.sigma / half} : std::nullopt;
    }
};

/// Another client may replace the suite, or choose another simulated device, between two runs.
void check_is_repeat(const Report& first, const Report& report) {
    const auto name = [](const Row& row) { return row.criterion.name; };
    if (report.suite_sha256 != first.suite_sha256 || report.nominal_gain != first.nominal_gain ||
        report.board.serial != first.board.serial || device_name(report) != device_name(first) ||
        device_identity(report) != device_identity(first) ||
        !std::ranges::equal(report.rows, first.rows, {}, name, name)) {
        throw std::runtime_error(
            fmt::format("the suite or the device changed between reports {} and {}; start again", first.id, report.id));
    }
}

/// With one seed the simulator plays the same noise each time. Nothing if the seed must stay, because it also chose the
/// unit's parts or is out of reach.
std::optional<std::uint64_t> seed_of_noise(const Report& report) {
    const NetlistNote* netlist = report.board.netlist();
    if (!report.board.simulator || (netlist != nullptr && netlist->unit > 0)) return std::nullopt;
    return report.board.simulator->seed;
}

/// With other noise than in the `earlier` runs, if that is simulated.
SuiteEnd follow_repeat(Instrument& instrument, const std::string& command, const std::vector<Report>& earlier,
                       const SuiteProgress& show) {
    const std::optional<std::uint64_t> seed = earlier.empty() ? std::nullopt : seed_of_noise(earlier.front());
    if (!seed) return follow_suite(instrument, command, show);
    const auto set_seed = [&](std::uint64_t value) {
        ask_despite_warnings(instrument, fmt::format("SIM:SEED {}", value));
    };
    set_seed(*seed ^ earlier.size());
    try {
        SuiteEnd end = follow_suite(instrument, command, show);
        set_seed(*seed);
        return end;
    } catch (const Refused&) {
        set_seed(*seed);
        throw;
    }
}

std::vector<Report> run_repeatedly(Instrument& instrument, const Invocation& invocation, unsigned runs) {
    const std::string command = suite_command(instrument, invocation.arguments.at(0), invocation);
    std::vector<Report> reports;
    catch_interrupt();
    for (ProgressBar bar; reports.size() < runs;) {
        if (interrupted()) throw std::runtime_error(fmt::format("interrupted after {} runs", reports.size()));
        send_traceability(instrument, invocation);
        const auto [id, error] =
            follow_repeat(instrument, command, reports, [&](double share, std::string_view /*caption*/) {
                bar.show((static_cast<double>(reports.size()) + share) / runs,
                         fmt::format("run {} of {}", reports.size() + 1, runs));
            });
        if (error) throw Refused(*error);
        const WarnedReply reply = ask_despite_warnings(instrument, "SUIT:REP? JSON," + id);
        print_warnings(reply.warnings);
        const Report& report = reports.emplace_back(report_from_json(reply.text));
        if (report.ending != Ending::complete)
            throw std::runtime_error(fmt::format("the suite of report {} was stopped: {}", id, report.stop_reason));
        check_is_repeat(reports.front(), report);
    }
    return reports;
}

std::vector<RepeatedTest> repeated_tests(const std::vector<Report>& reports) {
    std::vector<RepeatedTest> tests;
    for (const Row& row : reports.front().rows) {
        std::vector<RowResult> results;
        results.reserve(reports.size());
        for (const Report& report : reports) results.push_back(RowResult::of(report.rows[tests.size()]));
        const auto alike = std::ranges::count(results, row.outcome, &RowResult::outcome);
        tests.push_back({row.criterion, Spread{results, row.criterion}, alike == std::ssize(results)});
    }
    return tests;
}

std::vector<ReportId> ids_of_repeats(const std::vector<Report>& reports) {
    std::vector<ReportId> ids(reports.size());
    std::ranges::transform(reports, ids.begin(), &Report::id);
    return ids;
}

std::string repeatability_as_json(const std::vector<Report>& reports, const std::vector<RepeatedTest>& tests) {
    Json list = Json::array();
    for (const RepeatedTest& test : tests) {
        list.push_back(limits_to_json(test.criterion));
        list.back().update(Json{{"measured", test.spread.measured},
                                {"mean", or_null(test.spread.mean)},
                                {"sigma", or_null(test.spread.sigma)},
                                {"range", or_null(test.spread.range)},
                                {"percent_of_tolerance", or_null(test.percent_of_tolerance())},
                                {"same_result", test.is_steady}});
    }
    const Report& first = reports.front();
    const Json json{{"format", "ecgtester-repeatability"},
                    {"format_version", 1},
                    {"suite", first.title},
                    {"unit", first.unit},
                    {"simulated", first.board.simulated},
                    {"reports", ids_of_repeats(reports)},
                    {"tests", std::move(list)}};
    return json_text(json, 1) + '\n';
}

void print_repeatability(const std::vector<Report>& reports, const std::vector<RepeatedTest>& tests) {
    for (const RepeatedTest& test : tests) {
        const auto& [criterion, spread, is_steady] = test;
        std::string text = "no two runs gave a value";
        if (spread.mean && spread.sigma) {
            text = fmt::format("mean {}, sigma {}", with_unit(*spread.mean, criterion.unit),
                               sigma_text(*spread.sigma, criterion.unit));
            if (const auto percent = test.percent_of_tolerance())
                text += fmt::format(", {:.1f} % of the tolerance", *percent);
            if (spread.measured < reports.size()) text += fmt::format(", from only {} runs", spread.measured);
        }
        if (is_told_in_words(criterion)) text = "its value is a word";
        fmt::print("{:8} {}: {}\n", is_steady ? "SAME" : "VARIES", terminal_text(criterion.name), terminal_text(text));
    }
    const Report& first = reports.front();
    if (seed_of_noise(first)) {
        fmt::print("Each run had another seed, which changes the simulated noise and also the board's mismatch.\n");
    } else if (first.board.simulated) {
        fmt::print("The simulator's seed stayed the same, so these figures may leave out its noise.\n");
    }
    fmt::print("{}{}: {} runs of unit {}, in reports {}\n", terminal_text(first.title),
               first.board.simulated ? " (simulated)" : "", reports.size(), terminal_text(first.unit),
               ids_text(ids_of_repeats(reports)));
}

}  // namespace

Exit repeatability(const Invocation& invocation) {
    const unsigned runs = invocation.whole_number("runs", 2, 1000).value_or(10);
    if (serial_identity(invocation.text("serial").value_or("")).empty())
        throw std::runtime_error("give the unit's --serial, so that a history counts all these runs as one unit");
    const Output output{invocation, {"json", "", "json"}};
    Instrument instrument{invocation.address};
    warn_of_inherited(instrument, invocation);
    const std::vector<Report> reports = run_repeatedly(instrument, invocation, runs);
    const std::vector<RepeatedTest> tests = repeated_tests(reports);
    output.deliver([&](const std::string& /*format*/, const Instrument::Sink& sink) {
        sink(repeatability_as_json(reports, tests));
    });
    print_repeatability(reports, tests);
    return std::ranges::all_of(tests, &RepeatedTest::is_steady) ? Exit::done : Exit::failed_limits;
}

}  // namespace ecgtester::cli
