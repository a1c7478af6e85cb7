// SUITe:PLAY and :GRADe: a suite's loop or programme, for a device that records by itself.
#include "instrument/base/sha256.hpp"
#include "instrument/base/text.hpp"
#include "instrument/measure/leads/lead_export.hpp"
#include "instrument/scoring/rate_log.hpp"
#include "server/commands/file_parameter.hpp"
#include "server/commands/suites/suite_job.hpp"
#include "server/commands/suites/suite_programme.hpp"
#include "server/commands/suites/suite_traceability.hpp"
#include "server/commands/wirings.hpp"

namespace ecgtester {
namespace {

constexpr scpi::Number play_seconds{.unit = scpi::Unit::second, .min = 1, .max = 24 * 3600, .preset = 300};

constexpr auto programme_has_one_lead =
    "a programme grades one channel; only a suite with the loop, such as quick, takes a wiring";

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
        if (!read_suite(all, files, name, {}, any_recorder).suite.from_loop) {
            if (seconds)
                throw Error(Fault::conflict, "the suite {} has a programme of a fixed length; give no seconds", name);
            if (wiring && find_wiring(files.suites, *wiring)) throw Error(Fault::conflict, programme_has_one_lead);
            Setup setup = read_programme(all, files, name, board_source(all, calibration, max_rate)).programme.setup;
            setup.wiring = connected;
            return setup;
        }
        try {
            Setup setup = quick_loop::repeating_setup(idle_bench(all, calibration, max_rate),
                                                      seconds.value_or(play_seconds.preset));
            setup.wiring = wiring ? find_wiring(files.suites, *wiring) : connected;
            return setup;
        } catch (const BeyondTheBoard& reason) {
            throw Error(Fault::conflict, "the loop {}", reason.what());
        }
    };
    in_slow_lane(session, plan, start_playing);
}

/// Looks no further back than is quick.
std::optional<RunRecord> latest_play(const RunLog& log, bool (*is_wanted)(const RunRecord&)) {
    constexpr std::size_t most_runs = 10'000;
    const std::vector<RunId> ids = log.ids();
    for (std::size_t back = 1; back <= std::min(ids.size(), most_runs); ++back) {
        try {
            if (RunRecord run = log.read(ids[ids.size() - back]); is_wanted(run)) return run;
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
    std::string address;
    // The present board's.
    BoardNote board;
    Calibration calibration;
    SuiteFiles suite_files;
    UserFiles export_files;
    leads::WiringPtr wiring;
    std::optional<std::string> rates{};     ///< The device's log of its heart-rate meter.
    std::optional<std::string> stimulus{};  ///< The file that a generator played in place of the board.
    std::optional<double> level_percent{};  ///< How far off the generator's level may be.
};

/// What played for the recording: the generator, or the board of the latest such play, or else the present board.
struct PlayedBy {
    PlayedBy(Services& all, const Grading& grading, bool from_loop) {
        if (grading.stimulus) {
            GivenStimulus given =
                read_stimulus(all, grading.suite_files, grading.suite, grading.export_files, *grading.stimulus);
            std::tie(source, programme, file) = std::tie(given.source, given.programme, given.file);
            if (grading.level_percent) source.calibration.gain_tolerance = *grading.level_percent / 100;
            return;
        }
        const std::optional<RunRecord> play =
            latest_play(all.log, from_loop ? quick_loop::repeats_the_loop : programme::plays_a_programme);
        source = play ? ProgrammeSource{all.presets(), play->summary.calibration, play->summary.rate}
                      : board_source(all, grading.calibration, wire::max_rate);
        board = play ? play->board : grading.board;
        board.simulator.reset();  // Its device is not the one that recorded.
        if (play) runs = {play->summary.id};
        if (!from_loop) programme = read_programme(all, grading.suite_files, grading.suite, source).programme;
    }

    ProgrammeSource source;
    programme::Programme programme;
    BoardNote board;
    std::vector<RunId> runs;
    std::optional<SourceFile> file;
};

void begin_report(const Grading& grading, const PlayedBy& player, const Suite& suite, Report& report) {
    report.digital = true;
    report.label = grading.label;
    report.started = utc_now();
    report.board = player.board;
    report.calibration = player.source.calibration;
    if (player.file) report.inputs.push_back(*player.file);
    plan_report(suite, report);
}

std::shared_ptr<const Report> log_report(Services& all, const Grading& grading, const PlayedBy& player, Report report,
                                         const std::vector<std::filesystem::path>& files) {
    report.runs = player.runs;
    for (Row& row : report.rows) row.runs = report.runs;
    for (const std::filesystem::path& each : files)
        report.inputs.push_back(grading.export_files.source(each, SourceFile::Role::recording));
    all.reports.add(report, files, grading.address);
    return std::make_shared<const Report>(std::move(report));
}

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

GradedFile graded_file(const DeviceExport& file, const Report& report) {
    return {to_utf8(file.files.front().filename()), sha256_of_files(file.files), file.description(), file.stated_rate,
            volts_per_count(report, file.volts_per_unit)};
}

std::shared_ptr<const Report> grade_loop(Services& all, const Grading& grading, const leads::WiringPtr& wiring) {
    if (grading.rates)
        throw Error(Fault::conflict, "the loop has no test of a heart-rate meter; the suite heart-rate has");
    const PlayedBy player{all, grading, true};
    auto [file, offered, loops] = read_channels(grading, wiring);
    const Circumstances circumstances{.digital = DigitalOutput{file.stated_rate, file.volts_per_unit != 0},
                                      .has_wiring = wiring != nullptr};
    auto [suite, report, path] =
        read_suite(all, grading.suite_files, grading.suite, grading.particulars, circumstances);
    if (wiring) {
        spread_over_leads(suite, wiring, offered, circumstances);
    } else {
        note_other_channels(suite, offered, file.reading.channel);
    }
    begin_report(grading, player, suite, report);

    Bench bench = idle_bench(all, report.calibration, wire::max_rate);
    Timeline played = quick_loop::graded_timeline(bench, player.source.rate);
    if (wiring) {
        run_suite(
            suite, bench, report, [] {}, {},
            leads::RecordedLoops{std::move(loops), std::move(played), report.calibration});
    } else {
        run_suite(
            suite, bench, report, [] {},
            quick_loop::LoopRecording{file.loop.capture, std::move(played), report.calibration});
    }
    report.file = graded_file(file, report);
    return log_report(all, grading, player, std::move(report), file.files);
}

template <class Read>
void naming_file(const std::string& name, Read read) {
    try {
        read();
    } catch (const Error& error) {
        throw Error(error.fault(), "{}: {}", name, error.what());
    }
}

/// Either the recording or the log of rates may be absent.
std::shared_ptr<const Report> grade_recorded_programme(Services& all, const Grading& grading) {
    const PlayedBy player{all, grading, false};
    const Bench bench = player.source.bench();
    DeviceExport file{.loop = {}, .stated_rate = InputSettings::max_rate, .volts_per_unit = 1};
    std::optional<programme::Playback> samples;
    if (!grading.source.name.empty() || !grading.rates) {
        WholeExport whole = read_whole_export(grading.export_files, grading.source);
        file = whole.about;
        naming_file(grading.source.name, [&] { samples.emplace(player.programme, bench, std::move(whole)); });
    }
    const InputSettings input{samples ? samples->nominal_rate() : file.stated_rate, std::abs(file.volts_per_unit)};
    auto [suite, report, path] = read_suite(all, grading.suite_files, grading.suite, grading.particulars,
                                            {DigitalOutput{input.rate, input.has_scale()}}, bench.calibration().design);
    if (samples) note_other_channels(suite, leads::offered_channels(file.reading), file.reading.channel);

    std::vector<std::filesystem::path> files = file.files;
    std::optional<programme::PlacedMeter> meter;
    LoggedMeter logged;
    if (grading.rates) {
        const std::filesystem::path& log = files.emplace_back(grading.export_files.find(*grading.rates));
        naming_file(*grading.rates, [&] { logged = parse_meter_log(read_file(log, max_unpacked_size)); });
        naming_file(fmt::format("{}, read as {}", *grading.rates, logged.reading), [&] {
            meter.emplace(player.programme, logged.log,
                          samples ? std::optional<programme::PlacedMeter::Recording>{{samples->clock(), input.rate}}
                                  : std::nullopt);
        });
    }
    begin_report(grading, player, suite, report);
    grade_programme(suite, player.source, player.programme, input, samples ? &*samples : nullptr,
                    meter ? &*meter : nullptr, report);
    report.file = samples
                      ? graded_file(file, report)
                      : GradedFile{to_utf8(files.front().filename()), sha256_of_files(files), to_utf8(logged.reading)};
    if (samples && meter) {
        report.file->description += to_utf8(
            fmt::format("; {}: {}, timed by {}", *grading.rates, logged.reading,
                        meter->is_timed_by_recording() ? "the recording"
                                                       : "the rates alone, since it did not begin with the recording"));
    }
    return log_report(all, grading, player, std::move(report), files);
}

std::shared_ptr<const Report> grade_export(Services& all, const Grading& grading) {
    const leads::WiringPtr wiring = wiring_of(grading.suite_files, grading.particulars, grading.wiring);
    // The suite is checked before the slow part.
    const Circumstances circumstances{.digital = DigitalOutput{}, .has_wiring = wiring != nullptr};
    if (read_suite(all, grading.suite_files, grading.suite, grading.particulars, circumstances).suite.from_loop)
        return grade_loop(all, grading, wiring);
    if (wiring && grading.particulars.wiring) throw Error(Fault::conflict, programme_has_one_lead);
    return grade_recorded_programme(all, grading);
}

void show_graded(Session& session, std::shared_ptr<const Report> report) {
    warn_of_hiding(session, report->inputs);
    use_up_notes(session, report->traceability.notes);
    const auto run = std::make_shared<SuiteJob>();
    run->report = std::move(report);
    add_ended_job(session, run);
}

void begin_grading(Session& session, const std::string& suite, const std::string& file,
                   const std::optional<WaveformSource::Channel>& channel, std::optional<double> rate,
                   std::optional<double> volts_per_unit, const std::optional<std::string>& serial,
                   const std::optional<std::string>& operator_name, std::optional<double> gain,
                   const std::optional<std::string>& wiring, const std::optional<std::string>& rates,
                   const std::optional<std::string>& stimulus, std::optional<double> level_percent) {
    if (level_percent && !stimulus) throw Error(Fault::conflict, "a level's tolerance goes with a stimulus file");
    const Services& now = services(session);
    if (now.playing && now.playing->kind == Job::Kind::suite)
        throw Error(Fault::conflict, "a suite is under way; wait for it or abort it first");
    Grading grading{suite,
                    {file, channel, rate, volts_per_unit},
                    particulars_with(session, serial, operator_name, gain),
                    marking(session, &Markings::label),
                    session.address(),
                    now.tester.board().note,
                    now.tester.calibration(),
                    SuiteFiles{session},
                    files_for(session),
                    now.tester.setup().wiring,
                    rates,
                    stimulus,
                    level_percent};
    grading.particulars.wiring = wiring;
    in_slow_lane(
        session, [grading](Services& all) { return grade_export(all, grading); }, show_graded);
}

}  // namespace

void add_loop_commands(scpi::Tree& tree) {
    using namespace scpi;
    starts_job(
        tree.command("SUITe:PLAY",
                     takes(Text{"name"}, Optional{Named{"seconds", play_seconds}}, Optional{Text{"wiring"}}), play_loop,
                     "Plays a suite as one run, for a device that records by itself: its loop over and over, 300 s "
                     "unless told, or else its fixed programme. Overlapped"),
        Job::Kind::run);
    starts_job_without_board(
        tree.command("SUITe:GRADe",
                     takes(Text{"name"}, Text{"file"}, Optional{ChannelParameter{}},
                           Optional{Named{"rate", file_rate_parameter}},
                           Optional{Named{"volts per unit", file_scale_parameter}}, Optional{Text{"serial"}},
                           Optional{Text{"operator"}}, Optional{Named{"nominal gain", nominal_gain_parameter}},
                           Optional{Text{"wiring"}}, Optional{Text{"rates"}}, Optional{Text{"stimulus"}},
                           Optional{Named{"percent", Number{.min = 0, .max = 50, .preset = 2}}}),
                     begin_grading,
                     "Grades a device's own recording of that, and logs both. A scale of 0 is unknown. The next four "
                     "are as for SUITe:RUN. "
                     "Then come the device's log of heart rates, with which the file may be empty, and a file from "
                     "SUITe:STIMulus? that a generator played, "
                     "with the tolerance of its level. It needs no board"),
        Job::Kind::suite);
    add_programme_commands(tree);
}

}  // namespace ecgtester
