// SUITe: graded series of measurements.
#include "instrument/suites/suite.hpp"

#include <spdlog/spdlog.h>

#include "instrument/base/text.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/reports/serial_number.hpp"
#include "server/commands/errors.hpp"
#include "server/commands/label_text.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/suites/suite_job.hpp"
#include "server/commands/suites/suite_plan.hpp"
#include "server/commands/suites/suite_traceability.hpp"
#include "server/commands/wirings.hpp"

namespace ecgtester {
namespace {

constexpr double min_nominal_gain = 1e-3;

/// The procedure: runs the suite and logs its report. It touches `run` only in tasks for the main thread.
Task conduct_suite(Services& all, PlannedSuite& planned, Bench& bench, const std::shared_ptr<SuiteJob>& run) {
    Report& report = planned.report;
    try {
        all.reports.open(report, run->address);
    } catch (const std::exception&) {
        return [run, refusal = std::current_exception()] { run->refusal = refusal; };
    }
    const auto show = [run](const std::shared_ptr<const Report>& copy) {
        run->report = copy;
        run->updated = SuiteJob::Clock::now();
        run->phase = Job::Phase::playing;
    };
    all.post([&all, show, copy = std::make_shared<const Report>(report)] {
        show(copy);
        all.device.wake();
    });
    std::size_t steps_kept = 0;
    const std::optional<Error> disk_fault = run_suite(planned.suite, bench, report, [&] {
        if (report.finished) return;
        // An analysis is over too soon for its row to be worth a write of its own.
        const auto played_rows = std::ranges::count(std::span{report.rows}.first(report.rows_done), false,
                                                    [](const Row& row) { return row.criterion.analysed; });
        const std::size_t steps = static_cast<std::size_t>(played_rows) + report.runs.size();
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
    return [&all, run, show, whole, unlogged] {
        show(whole);
        if (Session* owner = all.device.find_session(run->owner); owner != nullptr && unlogged)
            owner->status().report(*unlogged);
    };
}

/// Whether the runs read a simulated device that has several leads.
bool simulates_leads(Services& all) {
    ExternalInput& input = all.tester.input();
    return all.simulation && all.simulation->has_channels() && (!input.chosen() || input.simulated());
}

bool needs_operator(Services& all) { return !simulates_leads(all) || all.simulation->wired_by_hand(); }

Bench::AnalyserSource analysers_of(Services& all) {
    if (!all.simulation || !all.simulation->scene()->findings.analyser || all.tester.input().chosen()) return nullptr;
    return [scene = all.simulation->scene(), stop = all.simulation->until_aborted()](const leads::Path& path) {
        return scene->findings.analyser(route_for(scene->world.device, path.wiring, path.channel.label), stop);
    };
}

/// Like INITiate, it holds up the connection until the id is on disk.
void start_suite(Session& session, PlannedSuite planned) {
    Services& all = services(session);
    session.check_lock();
    refuse_replaced_device(session);
    warn_of_hiding(session, planned.report.inputs);
    if (all.simulation) warn_of_hiding(session, all.simulation->scene()->files);
    const std::string label = marking(session, &Markings::label);
    Report& report = planned.report;
    report.label = label;
    report.started = utc_now();
    report.board = all.tester.board().note;
    if (all.simulation) report.board.simulator = simulator_note(all);
    report.calibration = all.tester.calibration();
    plan_report(planned.suite, report);

    const auto run = std::make_shared<SuiteJob>();
    run->address = session.address();
    const Notes notes = report.traceability.notes;
    all.procedures.start(label, simulator_note(all),
                         [&all, planned = std::move(planned), analysers = analysers_of(all), run,
                          needs_operator = needs_operator(all)](Bench& bench) mutable {
                             bench.take_path(planned.path);
                             bench.offer(std::move(analysers));
                             if (needs_operator) bench.set_operator(std::bind_front(ask_operator, std::ref(all)));
                             return conduct_suite(all, planned, bench, run);
                         });
    begin_job(session, run);
    session.await_despite_clear([run] { return run->phase != Job::Phase::starting; },
                                [run, notes](Session& s) {
                                    if (run->refusal) std::rethrow_exception(run->refusal);
                                    use_up_notes(s, notes);
                                });
}

std::string checked_serial(const std::string& serial) { return trimmed_serial(label_text(serial, "a serial number")); }

std::string checked_operator(const std::string& name) { return label_text(name, "an operator's name"); }

double checked_nominal_gain(double gain) {
    if (gain > 0 && gain < min_nominal_gain)
        throw Error(Fault::out_of_range, "a nominal gain is at least {:g}, or 0 for the suite's own; got {:g}",
                    min_nominal_gain, gain);
    return gain;
}

Circumstances circumstances_of(Services& all) {
    Circumstances found{.is_reference_board = all.tester.calibration().design.name == reference_board};
    if (const auto input = all.tester.input().chosen()) found.digital = {input->rate, input->has_scale()};
    if (const auto netlist =
            all.simulation && !found.digital ? all.simulation->scene()->world.device.netlist : nullptr) {
        found.has_netlist = true;
        found.has_right_leg = !netlist->terminals.right_leg.empty();
        found.has_clock = all.simulation->scene()->findings.review.has_clock;
    }
    return found;
}

/// What a suite's plan takes from how the device is connected.
struct Connection {
    leads::Path path;
    std::vector<std::string> labels;
    bool is_simulated = false;
};

PlannedSuite plan_suite(Services& all, const SuiteFiles& files, const std::string& name, const Particulars& particulars,
                        Circumstances circumstances, const BoardDesign& board, const Connection& device) {
    leads::WiringPtr wiring = wiring_of(files, particulars, device.path.wiring);
    if (!wiring && device.is_simulated) wiring = leads::shipped_wiring("ladder");
    if (wiring && device.labels.size() > 1 && !circumstances.digital && !device.is_simulated)
        throw Error(Fault::conflict, "the board's ADC reads one output; give INP:CHAN the label of that one alone");
    circumstances.has_wiring = wiring != nullptr;
    PlannedSuite planned = read_suite(all, files, name, particulars, circumstances, board);
    std::vector<leads::OfferedChannel> offered(std::max<std::size_t>(device.labels.size(), 1));
    for (std::size_t i = 0; i < device.labels.size(); ++i) offered[i].label = device.labels[i];
    if (wiring) {
        spread_over_leads(planned.suite, wiring, offered, circumstances);
    } else {
        planned.path.channel = device.path.channel;
        note_other_channels(planned.suite, offered, device.path.channel.index);
    }
    return planned;
}

void begin_suite(Session& session, const std::string& name, const std::optional<std::string>& serial,
                 const std::optional<std::string>& operator_name, std::optional<double> gain,
                 const std::optional<std::string>& wiring) {
    Particulars particulars = particulars_with(session, serial, operator_name, gain);
    particulars.wiring = wiring;
    tester(session).check_idle(Fault::busy);
    const Circumstances circumstances = circumstances_of(services(session));
    const Connection device{chosen_path(session), tester(session).input().settings().channels,
                            simulates_leads(services(session))};
    in_background(
        session,
        [=, files = SuiteFiles{session}, board = tester(session).calibration().design](Services& all) {
            return plan_suite(all, files, name, particulars, circumstances, board, device);
        },
        [circumstances, labels = device.labels](Session& s, PlannedSuite planned) {
            if (circumstances_of(services(s)) != circumstances || tester(s).input().settings().channels != labels)
                throw Error(Fault::conflict, "another client changed the device as the suite began; start it again");
            start_suite(s, std::move(planned));
        });
}

void show_suite_id(Session& session) {
    if (!client(session).jobs[Job::Kind::suite])
        throw Error(Fault::no_data, "this connection has started no suite; SUIT:LAST? gives anybody's last report");
    session.reply(std::to_string(started_job<SuiteJob>(session)->report->id));
}

/// These queries never wait, and a loop that polls them always ends: a suite that was refused counts as over.
auto polled(std::string (*while_playing)(Session&, const SuiteJob&), const char* at_start, const char* at_end) {
    return [=](Session& session, std::optional<std::int64_t> id) {
        const std::shared_ptr<const Job> job =
            id ? suite_in_memory(session, *id) : std::shared_ptr<const Job>{job_of(session, Job::Kind::suite)};
        if (!job && !id) throw Error(Fault::no_data, "{}", advice_without_job(Job::Kind::suite));
        switch (job ? job->phase : Job::Phase::ended) {
            case Job::Phase::starting: return session.reply(at_start);
            case Job::Phase::playing: return session.reply(while_playing(session, dynamic_cast<const SuiteJob&>(*job)));
            case Job::Phase::no_result: session.status().report({scpi::Code::data_stale, job->why_no_result}); break;
            case Job::Phase::ended: break;
        }
        session.reply(at_end);
    };
}

/// On the clock. A fast simulator goes at the pace that it has kept so far, which may be less than it was set to.
std::string time_left(Session& session, const SuiteJob& run) {
    using Seconds = std::chrono::duration<double>;
    const Report& report = *run.report;
    const auto& simulation = services(session).simulation;
    double speed = simulation ? simulation->speed() : 1;
    if (speed > 1 && report.seconds > 0)
        speed = std::clamp(report.seconds / Seconds{run.updated - run.began}.count(), 1.0, speed);
    const double left = report.seconds_left / speed - Seconds{SuiteJob::Clock::now() - run.updated}.count();
    return scpi::format_real(left < 0 ? 0 : std::round(left * 10) / 10);
}

std::string percent_done(Session& /*session*/, const SuiteJob& run) { return std::to_string(run.report->percent); }

std::string test_under_way(Session& /*session*/, const SuiteJob& run) {
    const Report& report = *run.report;
    return scpi::quote(report.rows_done == report.rows.size() ? "" : report.rows[report.rows_done].criterion.name);
}

}  // namespace

Particulars particulars_with(Session& session, const std::optional<std::string>& serial,
                             const std::optional<std::string>& operator_name, std::optional<double> gain) {
    Traceability traceability = take_traceability(session);
    // A connection that tests the unit it has named is not naming it for others, whose unit would take its number.
    if (auto& offered = services(session).markings.unit; offered == client(session).markings.unit) offered.reset();
    return {
        .unit = serial ? checked_serial(*serial) : marking(session, &Markings::unit),
        .operator_name = operator_name ? checked_operator(*operator_name) : marking(session, &Markings::operator_name),
        .nominal_gain = gain ? checked_nominal_gain(*gain) : marking(session, &Markings::nominal_gain),
        .traceability = std::move(traceability)};
}

void add_suite_commands(scpi::Tree& tree) {
    using namespace scpi;
    const Optional id{Named{"id", any_report_id}};
    tree.section("Suites");
    starts_job(
        tree.command("SUITe:RUN",
                     takes(Text{"name"}, Optional{Text{"serial"}}, Optional{Text{"operator"}},
                           Optional{Named{"nominal gain", nominal_gain_parameter}}, Optional{Text{"wiring"}}),
                     begin_suite,
                     "Starts an uploaded <name>.json, or else a shipped suite. The rest take the place of SUITe:UNIT, "
                     ":OPERator, :GAIN and ROUTe:WIRing for this suite alone. Overlapped"),
        Job::Kind::suite);
    tree.setting(
        "SUITe:UNIT", Text{"serial"}, [](Session& s) { return marking(s, &Markings::unit); },
        [](Session& s, const std::string& serial) { set_marking(s, &Markings::unit, checked_serial(serial)); },
        "The serial number of the device under test, for later reports");
    tree.setting(
        "SUITe:OPERator", Text{"name"}, [](Session& s) { return marking(s, &Markings::operator_name); },
        [](Session& s, const std::string& name) { set_marking(s, &Markings::operator_name, checked_operator(name)); },
        "Who tests it, for later reports");
    tree.setting(
        "SUITe:GAIN", nominal_gain_parameter, [](Session& s) { return marking(s, &Markings::nominal_gain); },
        [](Session& s, double gain) { set_marking(s, &Markings::nominal_gain, checked_nominal_gain(gain)); },
        "The device's nominal gain, for later suites. 0 leaves it to the suite's file");
    tree.command("SUITe:CATalog?", list_suites, "The names of the shipped and the uploaded suites");
    tree.command("SUITe:DESCription?", takes(Text{"name"}), describe_suite, "What a suite's file says that it is for");
    tree.command("SUITe:PROGress?", takes(id), polled(percent_done, "0", "100"),
                 "How far this connection's latest suite has come, or the one with this report id, from 0 to 100");
    tree.command("SUITe:REMaining?", takes(id), polled(time_left, "0.0E+00", "0.0E+00"),
                 "About how many seconds it will still take");
    tree.command("SUITe:TEST?", takes(id), polled(test_under_way, "\"\"", "\"\""),
                 "The name of its test that is under way");
    tree.command("SUITe:ID?", show_suite_id,
                 "The id of the report of the suite that this connection last started, even before it ends");
}

}  // namespace ecgtester
