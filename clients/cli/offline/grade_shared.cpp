// ecgtester grade: one suite on all cores. A board plays one run at a time, so each core has a simulator of its own,
// which takes the suite's entries one after another. Each run starts from the operating point, so a reading is the
// same whichever simulator takes it.
#include <atomic>
#include <future>
#include <nlohmann/json.hpp>
#include <numeric>

#include "clients/cli/interrupt.hpp"
#include "clients/cli/offline/grade.hpp"
#include "clients/cli/offline/grade_bench.hpp"
#include "clients/cli/progress_bar.hpp"
#include "clients/cli/remote/suite.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/json.hpp"
#include "instrument/base/shipped.hpp"
#include "instrument/base/text.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/suites/suite.hpp"

namespace ecgtester::cli {
namespace {

/// These methods add traces to the whole report, and so must stay together. A design is seldom given a converter, so a
/// test that needs one does not count: its findings are merged, and only its traces are lost.
bool adds_to_the_report(const Json& entry) {
    if (entry.is_object() && entry.value("only_for_digital", Json{}) == true) return false;
    const std::string text = entry.dump();
    return std::ranges::any_of(std::array{"\"experiment_", "\"integrity\"", "\"input_range\""},
                               [&](const char* method) { return text.find(method) != std::string::npos; });
}

/// Alternative routes can be weighed only in the whole report.
void drop_routes(Json& test) {
    if (!test.is_object()) return;
    test.erase("any_of");
    test.erase("route");
    if (!test.contains("each")) return;
    for (Json& variant : test["each"]) drop_routes(variant);
}

Json with_one_entry(Json suite, std::size_t entry) {
    suite["tests"] = Json::array({suite.at("tests").at(entry)});
    drop_routes(suite["tests"][0]);
    if (entry > 0) suite.erase("bode");
    return suite;
}

/// The longest come first, so that no core is left with one of those at the end.
std::vector<std::size_t> entries_in_order(const Json& suite) {
    std::vector<double> seconds(suite.at("tests").size());
    for (std::size_t entry = 0; entry < seconds.size(); ++entry) {
        try {
            const Suite part = parse_suite(with_one_entry(suite, entry).dump(), {}, {},
                                           {.has_netlist = true, .is_reference_board = true});
            for (const Suite::Test& test : part.tests) {
                for (const Cost& cost : test.method.costs) seconds[entry] += cost.shared_as.empty() ? cost.seconds : 0;
            }
        } catch (const Error&) {
            // The instrument says what is wrong with it.
        }
    }
    std::vector<std::size_t> entries(seconds.size());
    std::iota(entries.begin(), entries.end(), 0);
    std::ranges::stable_sort(entries, std::greater{}, [&](std::size_t entry) { return seconds[entry]; });
    return entries;
}

class SharedSuite {
public:
    SharedSuite(const Grading& grading, const Invocation& invocation, Json suite, std::filesystem::path folder)
        : grading_(grading),
          invocation_(invocation),
          suite_(std::move(suite)),
          folder_(std::move(folder)),
          order_(entries_in_order(suite_)),
          parts_(suite_.at("tests").size()) {}

    Report run(unsigned unit, unsigned cores) {
        using namespace std::chrono_literals;
        std::vector<std::future<void>> workers;
        for (unsigned core = 0; core < std::min<std::size_t>(cores, parts_.size()); ++core)
            workers.push_back(std::async(std::launch::async, [=, this] { work(core, unit); }));
        for (ProgressBar bar; std::future<void> & worker : workers) {
            while (worker.wait_for(100ms) != std::future_status::ready)
                bar.show(static_cast<double>(done_) / static_cast<double>(parts_.size()), "");
        }
        for (std::future<void>& worker : workers) worker.get();
        return merged();
    }

private:
    void work(unsigned core, unsigned unit) {
        try {
            const PrivateDaemon daemon{folder_ / fmt::format("core{}", core), grading_.analog};
            Instrument instrument{daemon.address()};
            const std::vector<std::string> warnings = grading_.connect(instrument, unit);
            if (core == 0) {
                print_notes("warning", warnings);
                // The whole suite is begun and aborted. That checks it, and gives its report with a row for each test.
                instrument.ask(suite_command(instrument, grading_.suite, invocation_));
                ask_despite_warnings(instrument, "ABOR:OWN;*OPC?");
                whole_ = report_from_json(ask_despite_warnings(instrument, "SUIT:REP? JSON").text);
            }
            for (std::size_t next = taken_++; next < order_.size() && !interrupted(); next = taken_++, ++done_)
                grade_entry(instrument, order_[next]);
        } catch (...) {
            taken_ = parts_.size();
            throw;
        }
    }

    void grade_entry(Instrument& instrument, std::size_t entry) {
        const std::filesystem::path path = folder_ / fmt::format("entry{}.json", entry);
        File{path, File::Mode::create}.append(with_one_entry(suite_, entry).dump());
        try {
            const SuiteEnd end = follow_suite(instrument, suite_command(instrument, path, invocation_), [](auto...) {});
            parts_[entry] = report_from_json(ask_despite_warnings(instrument, "SUIT:REP? JSON," + end.id).text);
        } catch (const Refused&) {
            // None of its tests applies to this device, or else the whole suite is refused too.
        }
    }

    /// A row that no part has filled in leaves the report as stopped.
    Report merged() {
        Report report = whole_.value();
        report.runs.clear();
        report.seconds = 0;
        auto row = report.rows.begin();
        std::size_t filled = 0;
        for (std::optional<Report>& part : parts_) {
            if (!part) continue;
            const RunId earlier_runs = report.runs.size();
            const auto renumbered = [&](RunId id) { return earlier_runs + 1 + id - part->runs.front(); };
            for (Row& graded : part->rows) {
                const auto place = std::find_if(row, report.rows.end(), [&](const Row& planned) {
                    return planned.criterion.name == graded.criterion.name;
                });
                if (place == report.rows.end()) continue;
                std::ranges::transform(graded.runs, graded.runs.begin(), renumbered);
                graded.criterion = place->criterion;
                *place = graded;
                row = std::next(place);
                filled += part->ending == Ending::complete ? 1U : 0U;
            }
            std::ranges::transform(part->runs, std::back_inserter(report.runs), renumbered);
            for (const Finding& finding : part->findings) {
                if (std::ranges::count(report.findings, finding.text, &Finding::text) == 0)
                    report.findings.push_back(finding);
            }
            report.seconds += part->seconds;
            if (part->ending != Ending::complete) report.stop_reason = part->stop_reason;
        }
        if (const std::optional<Report>& first = parts_.front())
            std::tie(report.response, report.response_note, report.plots) =
                std::tie(first->response, first->response_note, first->plots);
        settle_alternatives(report.rows);
        report.ending = filled == report.rows.size() ? Ending::complete : Ending::stopped;
        if (report.ending == Ending::complete) report.stop_reason.clear();
        return report;
    }

    const Grading& grading_;
    const Invocation& invocation_;
    Json suite_;
    std::filesystem::path folder_;
    std::vector<std::size_t> order_;
    std::optional<Report> whole_;
    std::vector<std::optional<Report>> parts_;  ///< One for each entry of the suite's list of tests.
    std::atomic<std::size_t> taken_ = 0;
    std::atomic<std::size_t> done_ = 0;
};

}  // namespace

Json suite_file_or_null(const std::string& name) {
    constexpr std::uint64_t largest_suite = 1 << 20;
    const std::filesystem::path path =
        is_local_suite(name) ? std::filesystem::path{name} : shipped_folder() / "suites" / (name + ".json");
    try {
        return parse_json(clean_text(read_file(path, largest_suite)), {.kind = "a suite", .depth = 7, .parts = 40'000});
    } catch (const Error&) {
        return {};
    }
}

std::optional<Exit> grade_on_all_cores(const Grading& grading, const Invocation& invocation, unsigned unit,
                                       const std::filesystem::path& folder, const Output& output) {
    const unsigned cores = usable_cores();
    if (cores == 1 || !grading.netlist || invocation.has("wiring") || grading.analog != reference_board)
        return std::nullopt;
    // The leads are compared with each other in the whole report.
    if (grading.netlist->terminals.has_leads() || invocation.has("wiring")) return std::nullopt;
    const Json suite = suite_file_or_null(grading.suite);
    const bool can_be_shared = suite.is_object() && suite.value("small_signal", Json{}) == "on_reference_board" &&
                               suite.value("tests", Json{}).is_array() && suite.at("tests").size() > 1 &&
                               std::ranges::none_of(suite.at("tests"), adds_to_the_report);
    if (!can_be_shared) return std::nullopt;
    catch_interrupt();
    const Report report = SharedSuite{grading, invocation, suite, folder}.run(unit, cores);
    output.deliver([&](const std::string& format, const Instrument::Sink& sink) {
        sink((format == "json" ? report_as_json : format == "xml" ? report_as_junit : report_as_html)(report));
    });
    return sum_up(report_as_json(report));
}

}  // namespace ecgtester::cli
