// SUITe:PLAY and :GRADe: a suite's loop, for a device that records by itself.
#include "instrument/base/sha256.hpp"
#include "instrument/base/text.hpp"
#include "instrument/measure/leads/lead_export.hpp"
#include "server/commands/file_parameter.hpp"
#include "server/commands/suites/suite_job.hpp"
#include "server/commands/suites/suite_plan.hpp"
#include "server/commands/wirings.hpp"

namespace ecgtester {
namespace {

constexpr scpi::Number play_seconds{.unit = scpi::Unit::second, .min = 1, .max = 24 * 3600, .preset = 300};

PlannedSuite read_loop_suite(Services& all, const SuiteFiles& files, const std::string& name,
                             const Particulars& particulars, const Circumstances& circumstances) {
    PlannedSuite planned = read_suite(all, files, name, particulars, circumstances);
    if (planned.suite.from_loop) return planned;
    throw Error(Fault::conflict, "the suite {} has no loop that a device could record by itself; quick has",
                planned.report.title);
}

/// It tells what a board would play, and plays nothing.
Bench idle_bench(Services& all, Calibration calibration, std::uint32_t max_rate) {
    return {all.log, all.presets(), std::move(calibration), max_rate, [](const Setup&, const Bench::Watch&) -> RunId {
                throw BeyondTheBoard("needs a run of its own, and a device's recording has only the loop");
            }};
}

/// The board is reserved, so that no setting changes the loop.
void start_playing(Session& session, const Setup& setup) {
    Services& all = services(session);
    session.check_lock();
    all.tester.reserve();
    try {
        all.tester.initiate_reserved(setup, marking(session, &Markings::label), simulator_note(all),
                                     [&all](const Run&) { all.tester.release(); });
    } catch (const std::exception&) {
        all.tester.release();
        throw;
    }
    begin_run(session);
}

void play_loop(Session& session, const std::string& name, std::optional<double> seconds,
               const std::optional<std::string>& wiring) {
    const Tester& now = tester(session);
    now.check_idle(Fault::busy);
    const auto plan = [=, files = SuiteFiles{session}, calibration = now.calibration(), connected = now.setup().wiring,
                       max_rate = now.board().attached ? now.board().max_rate : wire::max_rate](Services& all) {
        std::ignore = read_loop_suite(all, files, name, {}, {DigitalOutput{}});
        try {
            Setup setup = quick_loop::repeating_setup(idle_bench(all, calibration, max_rate),
                                                      seconds.value_or(play_seconds.preset));
            setup.wiring = wiring ? find_wiring(files.suites, *wiring) : connected;
            return setup;
        } catch (const BeyondTheBoard& reason) {
            throw Error(Fault::conflict, "the loop {}", reason.what());
        }
    };
    in_background(session, plan, start_playing);
}

/// Looks no further back than is quick.
std::optional<RunRecord> latest_play(const RunLog& log) {
    constexpr std::size_t most_runs = 10'000;
    const std::vector<RunId> ids = log.ids();
    for (std::size_t back = 1; back <= std::min(ids.size(), most_runs); ++back) {
        try {
            if (RunRecord run = log.read(ids[ids.size() - back]); quick_loop::repeats_the_loop(run)) return run;
        } catch (const Error&) {
            continue;  // A damaged run says nothing of the board.
        }
    }
    return std::nullopt;
}

struct Grading {
    std::string suite;
    WaveformSource source;
    Particulars particulars;
    std::string label;
    // The present board's.
    BoardNote board;
    Calibration calibration;
    SuiteFiles suite_files;
    UserFiles export_files;
    leads::WiringPtr wiring;
};

std::optional<double> volts_per_count(const Report& report, double stated) {
    const auto gain = std::ranges::find_if(report.rows, [](const Row& row) { return row.criterion.method == "gain"; });
    if (gain == report.rows.end() || !gain->reading || gain->reading->is_bound()) return std::nullopt;
    return (stated == 0 ? 1 : std::abs(stated)) / gain->reading->value;
}

/// The file's one channel, or with a wiring all that it names.
leads::LeadExport read_channels(const Grading& grading, const leads::WiringPtr& wiring) {
    if (wiring && grading.source.channel)
        throw Error(Fault::conflict,
                    "a wiring grades all the channels that it names; give either a wiring or a channel");
    if (wiring) return leads::read_lead_export(grading.export_files, grading.source, wiring);
    DeviceExport file = read_export(grading.export_files, grading.source);
    std::vector<leads::OfferedChannel> offered = leads::offered_channels(file.reading);
    return {std::move(file), std::move(offered), {}};
}

std::shared_ptr<const Report> grade_export(Services& all, const Grading& grading) {
    const leads::WiringPtr wiring = wiring_of(grading.suite_files, grading.particulars, grading.wiring);
    Circumstances circumstances{.digital = DigitalOutput{}, .has_wiring = wiring != nullptr};
    std::ignore = read_loop_suite(all, grading.suite_files, grading.suite, grading.particulars,
                                  circumstances);  // Before the slow part.
    auto [file, offered, loops] = read_channels(grading, wiring);
    circumstances.digital = {file.stated_rate, file.volts_per_unit != 0};
    auto [suite, report, path] =
        read_loop_suite(all, grading.suite_files, grading.suite, grading.particulars, circumstances);
    if (wiring) {
        spread_over_leads(suite, wiring, offered, circumstances);
    } else {
        note_other_channels(suite, offered, file.reading.channel);
    }
    const std::optional<RunRecord> play = latest_play(all.log);
    report.digital = true;
    report.label = grading.label;
    report.started = utc_now();
    report.board = play ? play->board : grading.board;
    report.board.simulator.reset();  // Its device is not the one that recorded.
    report.calibration = play ? play->summary.calibration : grading.calibration;
    plan_report(suite, report);

    Bench bench = idle_bench(all, report.calibration, wire::max_rate);
    Timeline played = quick_loop::graded_timeline(bench, play ? std::optional{play->summary.rate} : std::nullopt);
    if (wiring) {
        run_suite(
            suite, bench, report, [] {}, {},
            leads::RecordedLoops{std::move(loops), std::move(played), report.calibration});
    } else {
        run_suite(
            suite, bench, report, [] {},
            quick_loop::LoopRecording{file.loop.capture, std::move(played), report.calibration});
    }
    if (play) report.runs = {play->summary.id};
    for (Row& row : report.rows) row.runs = report.runs;
    report.file = GradedFile{to_utf8(file.files.front().filename()), sha256_of_files(file.files), file.description(),
                             file.stated_rate, volts_per_count(report, file.volts_per_unit)};
    for (const std::filesystem::path& each : file.files)
        report.inputs.push_back(grading.export_files.source(each, SourceFile::Role::recording));
    all.reports.add(report, file.files);
    return std::make_shared<const Report>(std::move(report));
}

void show_graded(Session& session, std::shared_ptr<const Report> report) {
    warn_of_hiding(session, report->inputs);
    const auto run = std::make_shared<SuiteJob>();
    run->report = std::move(report);
    add_ended_job(session, run);
}

void begin_grading(Session& session, const std::string& suite, const std::string& file,
                   const std::optional<WaveformSource::Channel>& channel, std::optional<double> rate,
                   std::optional<double> volts_per_unit, const std::optional<std::string>& serial,
                   const std::optional<std::string>& operator_name, std::optional<double> gain,
                   const std::optional<std::string>& wiring) {
    const Services& now = services(session);
    if (now.playing && now.playing->kind == Job::Kind::suite)
        throw Error(Fault::conflict, "a suite is under way; wait for it or abort it first");
    Grading grading{suite,
                    {file, channel, rate, volts_per_unit},
                    particulars_with(session, serial, operator_name, gain),
                    marking(session, &Markings::label),
                    now.tester.board().note,
                    now.tester.calibration(),
                    SuiteFiles{session},
                    files_for(session),
                    now.tester.setup().wiring};
    grading.particulars.wiring = wiring;
    in_slow_lane(
        session, [grading](Services& all) { return grade_export(all, grading); }, show_graded);
}

}  // namespace

void add_loop_commands(scpi::Tree& tree) {
    using namespace scpi;
    starts_job(
        tree.command(
            "SUITe:PLAY", takes(Text{"name"}, Optional{Named{"seconds", play_seconds}}, Optional{Text{"wiring"}}),
            play_loop,
            "Plays a suite's loop over and over as one run, 300 s unless told, for a device that records by itself. "
            "Overlapped"),
        Job::Kind::run);
    starts_job_without_board(
        tree.command(
            "SUITe:GRADe",
            takes(Text{"name"}, Text{"file"}, Optional{ChannelParameter{}},
                  Optional{Named{"rate", file_rate_parameter}}, Optional{Named{"volts per unit", file_scale_parameter}},
                  Optional{Text{"serial"}}, Optional{Text{"operator"}},
                  Optional{Named{"nominal gain", nominal_gain_parameter}}, Optional{Text{"wiring"}}),
            begin_grading,
            "Grades a device's own recording of that loop, and logs both. A scale of 0 is unknown. The last four "
            "are as for SUITe:RUN. It needs no board"),
        Job::Kind::suite);
}

}  // namespace ecgtester
