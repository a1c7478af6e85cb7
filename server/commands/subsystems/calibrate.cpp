// CALibration: the board measures itself through a loopback.
#include "instrument/measure/calibration/calibrate.hpp"

#include <spdlog/spdlog.h>

#include <chrono>

#include "instrument/base/calendar.hpp"
#include "instrument/reports/calibration_audit.hpp"
#include "server/commands/command_set.hpp"
#include "server/commands/jobs/jobs.hpp"
#include "server/commands/replies.hpp"

namespace ecgtester {
namespace {

struct CalibrationJob : Job {
    using Clock = std::chrono::steady_clock;
    static constexpr Kind own_kind = Kind::calibration;

    CalibrationJob() : Job(own_kind) { phase = Phase::playing; }

    CalibrationProgress progress{};
    Clock::time_point step_began = Clock::now();
    std::optional<CalibrationSheet> sheet{};
    std::exception_ptr failure{};
    CalibrationWork sequel{};  ///< What CALibration:CONTinue does. One that has failed may be tried again.
    std::string analog{};      ///< The board that it is for.
};

void record_failure(Services& all, const std::string& address, std::string_view reason) {
    try {
        all.audit.append({AuditEntry::Event::calibration, address, fmt::format("a calibration failed: {}", reason)});
    } catch (const std::exception& error) {
        spdlog::error("{}", error.what());  // The client is told of the first failure.
    }
}

Task conduct_calibration(Services& all, const std::shared_ptr<CalibrationJob>& run, const BoardNote& board,
                         const std::string& address, Bench& bench, const CalibrationWork& work) {
    const auto show = [&](const CalibrationProgress& progress) {
        all.post([run, progress] {
            run->progress = progress;
            run->step_began = CalibrationJob::Clock::now();
        });
    };
    std::exception_ptr failure;
    try {
        const CalibrationSheet sheet{work(bench, show), board, bench.seconds()};
        all.audit.append(calibration_entry(sheet, address));
        return [run, sheet] {
            run->sheet = sheet;
            run->sequel = sheet.outcome.sequel ? sheet.outcome.sequel->work : nullptr;
        };
    } catch (const Unmeasurable& reason) {
        failure = std::make_exception_ptr(scpi::Error{scpi::Code::calibration_failed, reason.what()});
        record_failure(all, address, reason.what());
    } catch (const std::exception&) {
        failure = std::current_exception();
    }
    return [run, failure] { run->failure = failure; };
}

void start_calibration(Session& session, const CalibrationWork& work, const CalibrationWork& on_failure = {}) {
    Services& all = services(session);
    if (all.tester.input().chosen())
        throw Error(Fault::conflict, "a loopback is read by the board's own ADC; send INP:SOUR ADC first");
    const auto run = std::make_shared<CalibrationJob>();
    run->sequel = on_failure;
    run->analog = all.tester.calibration().design.name;
    all.procedures.start("calibration", simulator_note(all),
                         [&all, run, work, board = all.tester.board().note, address = session.address()](Bench& bench) {
                             return conduct_calibration(all, run, board, address, bench, work);
                         });
    begin_job(session, run);
}

void begin_calibration(Session& session, std::optional<double> load, std::optional<double> percent,
                       std::optional<double> volts) {
    CalibrationRequest request{.reference_volts = volts};
    if (load) request.load_ohms = *load;
    if (percent) request.resistor_tolerance = *percent / 100;
    check_request(tester(session).calibration(), request);
    start_calibration(session, [request](Bench& bench, const CalibrationListener& listener) {
        return calibrate(bench, request, listener);
    });
}

void begin_check(Session& session, std::optional<double> load) {
    CalibrationRequest request;
    if (load) request.load_ohms = *load;
    check_request(tester(session).calibration(), request);
    if (tester(session).calibration().date.empty()) {
        throw Error(Fault::no_data,
                    "there is no dated calibration to check; start the daemon with --config and the file that has it");
    }
    start_calibration(session, [request](Bench& bench, const CalibrationListener& listener) {
        return check_calibration(bench, request, listener);
    });
}

void show_calibration_date(Session& session) {
    const auto day = parse_day(tester(session).calibration().date);
    session.reply(day ? fmt::format("{},{},{}", int{day->year()}, unsigned{day->month()}, unsigned{day->day()})
                      : "0,0,0");
}

void show_wiring(Session& session, std::optional<double> load) {
    session.reply(
        scpi::quote(loopback_wiring(tester(session).calibration(), load.value_or(CalibrationRequest{}.load_ohms))));
}

/// If it is refused, the figures so far stay in reach: they are of the same calibration, and took minutes.
void continue_calibration(Session& session) {
    const auto run = started_job<CalibrationJob>(session);
    tester(session).check_idle(Fault::busy);
    if (!run->sequel || run->analog != tester(session).calibration().design.name)
        throw Error(Fault::conflict, "the latest calibration has no next wiring; send CAL:RUN");
    start_calibration(session, run->sequel, run->sequel);
}

void show_calibration_progress(Session& session) {
    const CalibrationJob& run = *started_job<CalibrationJob>(session);
    if (run.phase == Job::Phase::ended) return session.reply("100,0,\"\"");
    const auto& simulation = services(session).simulation;
    const double speed = simulation ? simulation->speed() : 1;
    const double in_step = std::chrono::duration<double>{CalibrationJob::Clock::now() - run.step_began}.count() * speed;
    const auto& [step, before, step_seconds, in_all] = run.progress;
    const double done = before + std::min(in_step, step_seconds);
    session.reply(fmt::format("{:.0f},{:.0f},{}", in_all > 0 ? std::min(99.0, 100 * done / in_all) : 0,
                              std::max(0.0, in_all - done) / speed, scpi::quote(step)));
}

template <std::string (*write)(const CalibrationSheet&)>
void send_sheet(Session& session) {
    after_job<CalibrationJob>(session, [](Session& s, const CalibrationJob& run) {
        if (!run.sheet) std::rethrow_exception(run.failure);
        reply_block(s, download_of_text(write(*run.sheet)));
    });
}

}  // namespace

void add_calibration_commands(scpi::Tree& tree) {
    using namespace scpi;
    const Optional load{Named{"load", Number{.unit = Unit::ohm, .min = 33e3, .max = 220e3}}};
    tree.section("Calibration");
    tree.command("CALibration:DATE?", show_calibration_date,
                 "The year, month and day of the calibration that is in use; 0,0,0 if it has none");
    tree.command("CALibration:WIRing?", takes(load), show_wiring,
                 "What to connect. The load is the known resistor, by default 100 kOhm");
    starts_job(
        tree.command(
            "CALibration:RUN",
            takes(load, Optional{Named{"percent", Number{.min = 0.01, .max = 10}}},
                  Optional{Named{"volts", Number{.unit = Unit::volt, .min = 0.1, .max = 100}}}),
            begin_calibration,
            "Measures the board through that wiring. The percent are the resistor's tolerance, by default 1, and "
            "the volts a voltmeter's reading of the ADC's reference. Overlapped"),
        Job::Kind::calibration);
    tree.command("CALibration:CONTinue", continue_calibration,
                 "Adds to it, through the wiring that its result names as next. Overlapped");
    starts_job(tree.command(
                   "CALibration:CHECk", takes(load), begin_check,
                   "Measures a few figures, to compare with the calibration that the daemon started with. Overlapped"),
               Job::Kind::calibration);
    tree.command("CALibration:PROGress?", show_calibration_progress,
                 "How far this connection's latest has come, from 0 to 100; about how many seconds are left; its step");
    tree.command("CALibration:RESult?", send_sheet<sheet_as_json>,
                 "Its figures and notes, as JSON in a block; or -340, naming what is wrong. Waits for the end");
    tree.command("CALibration:DATA?", send_sheet<sheet_as_configuration>,
                 "The same as a file for --config, in a block. The daemon goes on with the figures that it has");
}

}  // namespace ecgtester
