// ecgtester grade --units: the yield of many builds. Each that plays runs gets a new daemon, so that it does just as it
// would alone, and the disk holds no more than one unit for each core.
#include <fmt/format.h>

#include <atomic>
#include <future>
#include <mutex>
#include <nlohmann/json.hpp>
#include <numeric>
#include <set>

#include "clients/cli/interrupt.hpp"
#include "clients/cli/offline/grade.hpp"
#include "clients/cli/offline/grade_bench.hpp"
#include "clients/cli/progress_bar.hpp"
#include "clients/cli/remote/suite.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/base/file.hpp"
#include "instrument/formats/netlist/tolerances.hpp"
#include "instrument/yield/yield.hpp"

namespace ecgtester::cli {
namespace {

/// A simulator that has the design connected.
struct UnitBench {
    UnitBench(const Grading& grading, const std::filesystem::path& folder, unsigned unit)
        : daemon(folder, grading.analog), instrument(daemon.address()) {
        grading.connect(instrument, unit);
    }

    PrivateDaemon daemon;
    Instrument instrument;
    std::string command{};  ///< The one that starts the suite, once that has been uploaded.
};

/// A yield shows no unit's plots, so its units run a copy of the suite that has none.
std::string without_plots(const std::string& suite, const std::filesystem::path& folder) {
    Json file = suite_file_or_null(suite);
    if (!file.is_object() || file.erase("bode") == 0) return suite;
    const std::filesystem::path copy =
        folder / (is_local_suite(suite) ? std::filesystem::path{suite}.filename().string() : suite + ".json");
    create_directory(folder);
    File{copy, File::Mode::create}.append(file.dump());
    return copy;
}

class Batch {
public:
    /// Tries the nominal design, so that what would stop every unit is said once.
    Batch(const Grading& grading, const Invocation& invocation, unsigned count, std::filesystem::path folder)
        : grading_(grading),
          invocation_(invocation),
          netlist_(grading.netlist.value()),
          tolerances_(grading.tolerance),
          folder_(std::move(folder)),
          yield_{grading.design, grading.tolerance, 0, count} {
        const PrivateDaemon daemon{folder_ / "nominal", grading_.analog};
        Instrument instrument{daemon.address()};
        yield_.notes = grading_.connect(instrument, 0);
        print_notes("warning", yield_.notes);
        yield_.seed = std::stoull(instrument.ask("SIM:SEED?"));
        instrument.ask(suite_command(instrument, grading_.suite, invocation_));
        ask_despite_warnings(instrument, "ABOR:OWN;*OPC?");
        suite_sha256_ = report_from_json(ask_despite_warnings(instrument, "SUIT:REP? JSON").text).suite_sha256;
        suite_ = without_plots(grading_.suite, folder_ / "suite");
        yield_.notes.insert(yield_.notes.begin(), netlist_.notes.begin(), netlist_.notes.end());
        yield_.macro_models = netlist_.macro_models;
        for (const auto& part : deviations(netlist_, tolerances_, 0, 0))
            yield_.parts.push_back({part.part, part.tolerance});
    }

    Yield run() {
        using namespace std::chrono_literals;
        // A check is so short that much of it waits for processes to start, which leaves room for one more.
        const unsigned at_once = usable_cores() + (invocation_.command == "check" ? 1 : 0);
        shares_done_.resize(std::min<std::size_t>(at_once, yield_.units_asked));
        std::vector<std::future<void>> workers;
        for (double& share : shares_done_)
            workers.push_back(std::async(std::launch::async, [this, &share] { work(share); }));
        const auto start = std::chrono::steady_clock::now();
        for (ProgressBar bar; std::future<void> & worker : workers) {
            while (worker.wait_for(100ms) != std::future_status::ready)
                show(bar, std::chrono::steady_clock::now() - start);
        }
        for (std::future<void>& worker : workers) worker.get();
        yield_.sample.suite_sha256 = suite_sha256_;
        return std::move(yield_);
    }

private:
    void work(double& share_done) {
        try {
            std::optional<UnitBench> bench;
            for (unsigned number = ++taken_; number <= yield_.units_asked && !interrupted(); number = ++taken_)
                grade_unit(number, bench, share_done);
        } catch (...) {
            taken_ = static_cast<unsigned>(yield_.units_asked);
            throw;
        }
    }

    void grade_unit(unsigned number, std::optional<UnitBench>& bench, double& share_done) {
        Yield::Unit unit{number};
        for (const auto& part : deviations(netlist_, tolerances_, yield_.seed, number))
            unit.deviations.push_back(part.fraction);
        std::optional<Report> report;
        try {
            if (bench)
                ask_despite_warnings(bench->instrument, fmt::format("SIM:UNIT {}", number));
            else
                bench.emplace(grading_, folder_ / std::to_string(number), number);
            Instrument& instrument = bench->instrument;
            if (bench->command.empty()) bench->command = suite_command(instrument, suite_, invocation_);
            const SuiteEnd end =
                follow_suite(instrument, bench->command, [&](double share, std::string_view /*caption*/) {
                    const std::scoped_lock lock{mutex_};
                    share_done = share;
                });
            unit.remark = end.error.value_or("");
            report = report_from_json(instrument.ask("SUIT:REP? JSON," + end.id));
            if (report->is_all_analysed() && !end.error)
                instrument.ask("SUIT:REP:DEL " + end.id);
            else
                bench.reset();
        } catch (const std::exception& error) {
            bench.reset();
            unit.remark = error.what();  // This unit is incomplete, and the others are still graded.
        }
        const std::scoped_lock lock{mutex_};
        share_done = 0;
        if (!interrupted()) yield_.add(std::move(unit), report);  // One that was cut short says nothing of the yield.
    }

    void show(ProgressBar& bar, std::chrono::duration<double> spent) {
        const std::scoped_lock lock{mutex_};
        const double units =
            std::reduce(shares_done_.begin(), shares_done_.end(), static_cast<double>(yield_.units.size()));
        const double share = units / static_cast<double>(yield_.units_asked);
        bar.show(share, fmt::format("{:>10}  {} of {} units, {} passed",
                                    yield_.units.empty() ? "" : time_left_text(spent.count() * (1 - share) / share),
                                    yield_.units.size(), yield_.units_asked, yield_.count(Verdict::pass)));
    }

    const Grading& grading_;
    const Invocation& invocation_;
    const simulator::Netlist& netlist_;
    simulator::Tolerances tolerances_;
    std::filesystem::path folder_;
    std::string suite_;         ///< What the units run.
    std::string suite_sha256_;  ///< Of the one that the user named.
    std::atomic<unsigned> taken_ = 0;
    std::mutex mutex_;  ///< For the yield's units, and the shares.
    Yield yield_;
    std::vector<double> shares_done_;  ///< Of each worker's present unit.
};

/// Which units failed the test.
std::vector<bool> failures_of(const Yield::Test& test) {
    std::vector<bool> failed;
    for (const RowResult& result : test.results) failed.push_back(result.outcome == Row::Outcome::fail);
    return failed;
}

/// A unit that latches, say, fails every test for want of a reading. That is told once.
void print_tests(const Yield& yield, const std::vector<Yield::Test>& tests) {
    const auto failed_by_reading = [](const RowResult& result) {
        return result.outcome == Row::Outcome::fail && result.reading();
    };
    std::set<std::vector<bool>> told;
    int repeats = 0;
    for (const Yield::Test& test : tests) {
        const Histogram& counts = test.histogram;
        if (counts.failed + counts.not_run == 0) continue;
        const bool is_new = told.insert(failures_of(test)).second;
        if (!is_new && counts.not_run == 0 && std::ranges::none_of(test.results, failed_by_reading)) {
            ++repeats;
            continue;
        }
        fmt::print("{:8} {}: {}; {}\n", counts.failed > 0 ? "FAIL" : "NOT RUN", terminal_text(test.criterion.name),
                   counts_text(counts), terminal_text(limit_phrase(limit_text(test.criterion))));
        if (counts.failed > 0)
            fmt::print("{:8} {}; the worst is --unit {}\n", "", terminal_text(test.cause.text),
                       worst_unit(yield, test));
    }
    if (repeats > 0)
        fmt::print("FAIL     {} more test{}: the same units gave no reading\n", repeats, repeats > 1 ? "s" : "");
}

void summarise_yield(const Yield& yield, const std::vector<Yield::Test>& tests) {
    print_tests(yield, tests);
    const auto open = std::ranges::find_if(yield.units, [](const Yield::Unit& unit) { return !unit.remark.empty(); });
    if (open != yield.units.end()) fmt::print("not run in unit {}: {}\n", open->number, terminal_text(open->remark));
    for (const std::string& clause : yield.sample.left_out) fmt::print("LEFT OUT {}\n", terminal_text(clause));
    fmt::print("{} parts varied, with seed {}\n", yield.parts.size(), yield.seed);
    fmt::print("{} (simulated). {}\n", terminal_text(yield.sample.title), yield.text());
}

}  // namespace

Exit grade_units(const Grading& grading, const Invocation& invocation, unsigned count,
                 const std::filesystem::path& folder, const Output& output) {
    Batch batch{grading, invocation, count, folder};
    catch_interrupt();
    const Yield yield = batch.run();
    if (yield.units.empty()) throw std::runtime_error("it was stopped before any unit had been graded");
    if (yield.sample.rows.empty()) throw std::runtime_error("no unit could be graded: " + yield.units[0].remark);
    const std::vector<Yield::Test> tests = yield.tests();
    output.deliver([&](const std::string& format, const Instrument::Sink& sink) {
        sink((format == "json" ? yield_as_json : format == "xml" ? yield_as_junit : yield_as_html)(yield, tests));
    });
    summarise_yield(yield, tests);
    if (yield.verdict() == Verdict::pass) return Exit::done;
    return yield.verdict() == Verdict::fail ? Exit::failed_limits : Exit::incomplete;
}

}  // namespace ecgtester::cli
