// SUITe: graded series of measurements.
#include "instrument/suites/suite.hpp"

#include <spdlog/spdlog.h>

#include <set>

#include "instrument/base/sha256.hpp"
#include "instrument/base/text.hpp"
#include "instrument/reports/serial_number.hpp"
#include "instrument/storage/test_loader.hpp"
#include "server/commands/errors.hpp"
#include "server/commands/json_files.hpp"
#include "server/commands/label_text.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/suite_plan.hpp"
#include "server/commands/suite_run.hpp"

namespace ecgtester {
namespace {

constexpr std::uint64_t max_suite_size = 1 << 20;
constexpr double min_nominal_gain = 1e-3;

UserFiles suite_files(const Services& all) { return {all.data.files(), shipped_folder() / "suites"}; }

/// An uploaded file may also be a device, so it goes by what it holds.
void list_suites(Session& session) {
    in_background(session, [](Services& all) {
        std::set<std::string> names;
        for (const std::string& file : list_files(shipped_folder() / "suites")) names.insert(json_stem(file));
        for (const std::string& file : all.files.names()) {
            if (json_stem(file) != file && is_suite(all.files.exactly(file))) names.insert(json_stem(file));
        }
        return quoted_list({names.begin(), names.end()});
    });
}

/// The procedure: runs the suite and logs its report. It touches `run` and `owner` only in tasks for the main thread.
Task conduct_suite(Services& all, PlannedSuite& planned, Bench& bench, const std::shared_ptr<SuiteRun>& run,
                   const std::weak_ptr<const OwnSuite>& owner) {
    Report& report = planned.report;
    try {
        all.reports.open(report);
    } catch (const std::exception&) {
        return [run, refusal = std::current_exception()] { run->refusal = refusal; };
    }
    const auto show = [&all, run](const std::shared_ptr<const Report>& copy) {
        run->report = copy;
        run->updated = SuiteRun::Clock::now();
        all.suite = run;
    };
    all.post([&all, show, copy = std::make_shared<const Report>(report)] {
        show(copy);
        all.device.wake();
    });
    std::size_t steps_kept = 0;
    const std::optional<Error> disk_fault = run_suite(planned.suite, bench, report, [&] {
        if (report.finished) return;
        const std::size_t steps = report.rows_done + report.runs.size();
        if (std::exchange(steps_kept, steps) != steps) all.reports.keep(report);
        all.post([show, copy = std::make_shared<const Report>(report)] { show(copy); });
    });
    const auto whole = std::make_shared<const Report>(std::move(report));
    std::optional<scpi::Error> unlogged;
    if (disk_fault) unlogged = to_scpi_error(*disk_fault);
    try {
        all.reports.close(whole);
    } catch (const std::exception& error) {
        spdlog::error("{}", error.what());
        unlogged = to_scpi_error(error);
    }
    return [show, whole, unlogged, owner] {
        show(whole);
        if (const auto own = owner.lock(); own && unlogged) own->session.status().report(*unlogged);
    };
}

/// Like INITiate, it holds up the connection until the id is on disk.
void start_suite(Session& session, PlannedSuite planned) {
    Services& all = services(session);
    Report& report = planned.report;
    report.label = all.label;
    report.started = utc_now();
    report.board = all.tester.board().note;
    if (all.simulation) report.board.simulator = simulator_note(all);
    report.calibration = all.tester.calibration();
    plan_report(planned.suite, report);

    const auto run = std::make_shared<SuiteRun>();
    const auto own = std::make_shared<const OwnSuite>(OwnSuite{session, run});
    all.procedures.start(all.label, simulator_note(all),
                         [&all, planned = std::move(planned), run, owner = std::weak_ptr{own}](Bench& bench) mutable {
                             return conduct_suite(all, planned, bench, run, owner);
                         });
    session.await_despite_clear([run] { return run->report || run->refusal; },
                                [own](Session& s) {
                                    if (own->run->refusal) std::rethrow_exception(own->run->refusal);
                                    client(s).suite = own;
                                    client(s).recalled.reset();
                                });
}

void set_unit(Particulars& particulars, const std::string& serial) {
    particulars.unit = trimmed_serial(label_text(serial, "a serial number"));
}

void set_operator(Particulars& particulars, const std::string& name) {
    particulars.operator_name = label_text(name, "an operator's name");
}

void set_nominal_gain(Particulars& particulars, double gain) {
    if (gain > 0 && gain < min_nominal_gain)
        throw Error(Fault::out_of_range, "a nominal gain is at least {:g}, or 0 for the suite's own; got {:g}",
                    min_nominal_gain, gain);
    particulars.nominal_gain = gain;
}

void begin_suite(Session& session, const std::string& name, const std::optional<std::string>& serial,
                 const std::optional<std::string>& operator_name, std::optional<double> gain) {
    const Particulars particulars = particulars_with(session, serial, operator_name, gain);
    tester(session).check_idle(Fault::busy);
    std::optional<DigitalOutput> digital;
    if (const auto input = tester(session).input().chosen()) digital = {input->rate, input->has_scale()};
    in_background(
        session,
        [=, board = tester(session).calibration().design](Services& all) {
            return read_suite(all, name, particulars, digital, board);
        },
        start_suite);
}

const std::shared_ptr<const SuiteRun>& latest_suite(Session& session) {
    if (const auto& run = services(session).suite) return run;
    throw Error(Fault::no_data, "no suite has been run; send SUIT:RUN first");
}

void show_suite_id(Session& session) {
    const auto& own = client(session).suite;
    if (!own)
        throw Error(Fault::no_data, "this connection has started no suite; SUIT:LAST? gives anybody's last report");
    session.reply(std::to_string(own->run->report->id));
}

/// On the clock. A fast simulator goes at the pace that it has kept so far, which may be less than it was set to.
void show_time_left(Session& session) {
    using Seconds = std::chrono::duration<double>;
    const SuiteRun& run = *latest_suite(session);
    const Report& report = *run.report;
    const auto& simulation = services(session).simulation;
    double speed = simulation ? simulation->speed() : 1;
    if (speed > 1 && report.seconds > 0)
        speed = std::clamp(report.seconds / Seconds{run.updated - run.began}.count(), 1.0, speed);
    const double left = report.seconds_left / speed - Seconds{SuiteRun::Clock::now() - run.updated}.count();
    session.reply(scpi::format_real(report.finished || left < 0 ? 0 : std::round(left * 10) / 10));
}

void show_percent(Session& session) {
    const Report& report = *latest_suite(session)->report;
    session.reply(std::to_string(report.percent));
}

void show_test(Session& session) {
    const Report& report = *latest_suite(session)->report;
    session.reply(scpi::quote(
        report.finished || report.rows_done == report.rows.size() ? "" : report.rows[report.rows_done].criterion.name));
}

void show_verdict(Session& session) {
    after_suite(session, latest_suite(session), [](Session& s, const std::shared_ptr<const Report>& report) {
        s.reply(std::array{"PASS", "FAIL", "INC"}.at(static_cast<std::size_t>(report->verdict())));
    });
}

}  // namespace

PlannedSuite read_suite(Services& all, const std::string& name, const Particulars& particulars,
                        std::optional<DigitalOutput> digital, const Calibration::Design& board) {
    const std::string file = json_stem(name) + ".json";
    std::filesystem::path path = suite_files(all).find(file);
    // The user's device of this name does not hide the shipped suite.
    if (!is_suite(path) && exists(shipped_folder() / "suites" / file)) path = shipped_folder() / "suites" / file;
    const auto load = [&](const std::string& test) {
        return load_test(test, all.presets(), board, all.files, all.waveforms);
    };
    try {
        const std::string bytes = read_file(path, max_suite_size);
        const double gain = particulars.nominal_gain;
        return {parse_suite(clean_text(bytes), gain > 0 ? std::optional{gain} : std::nullopt, load, digital),
                {.title = to_utf8(json_stem(name)),
                 .suite_sha256 = sha256(std::as_bytes(std::span{bytes})),
                 .unit = particulars.unit,
                 .operator_name = particulars.operator_name,
                 .software = ECGTESTER_VERSION}};
    } catch (const Error& error) {
        throw Error(error.fault(), "{}: {}", file, error.what());
    }
}

Particulars particulars_with(Session& session, const std::optional<std::string>& serial,
                             const std::optional<std::string>& operator_name, std::optional<double> gain) {
    Particulars particulars = services(session).particulars;
    if (serial) set_unit(particulars, *serial);
    if (operator_name) set_operator(particulars, *operator_name);
    if (gain) set_nominal_gain(particulars, *gain);
    return particulars;
}

void add_suite_commands(scpi::Tree& tree) {
    using namespace scpi;
    tree.section("Suites");
    tree.command("SUITe:RUN",
                 takes(Text{"name"}, Optional{Text{"serial"}}, Optional{Text{"operator"}},
                       Optional{Named{"nominal gain", nominal_gain_parameter}}),
                 begin_suite,
                 "Starts an uploaded <name>.json, or else a shipped suite. The rest take the place of SUITe:UNIT, "
                 ":OPERator and :GAIN for this suite alone. Overlapped");
    tree.setting(
        "SUITe:UNIT", Text{"serial"}, [](Session& s) { return services(s).particulars.unit; },
        [](Session& s, const std::string& serial) { set_unit(services(s).particulars, serial); },
        "The serial number of the device under test, for later reports");
    tree.setting(
        "SUITe:OPERator", Text{"name"}, [](Session& s) { return services(s).particulars.operator_name; },
        [](Session& s, const std::string& name) { set_operator(services(s).particulars, name); },
        "Who tests it, for later reports");
    tree.setting(
        "SUITe:GAIN", nominal_gain_parameter, [](Session& s) { return services(s).particulars.nominal_gain; },
        [](Session& s, double gain) { set_nominal_gain(services(s).particulars, gain); },
        "The device's nominal gain, for later suites. 0 leaves it to the suite's file");
    tree.command("SUITe:CATalog?", list_suites, "The names of the shipped and the uploaded suites");
    tree.command("SUITe:PROGress?", show_percent, "How far the latest suite has come, from 0 to 100");
    tree.command("SUITe:REMaining?", show_time_left, "About how many seconds the latest suite will still take");
    tree.command("SUITe:TEST?", show_test, "The name of the test that is under way");
    tree.command("SUITe:VERDict?", show_verdict,
                 "PASS, FAIL, or INComplete if nothing failed but a test could not be run. Waits for the end");
    tree.command("SUITe:ID?", show_suite_id,
                 "The id of the report of the suite that this connection last started, even before it ends");
}

}  // namespace ecgtester
