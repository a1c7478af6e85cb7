// LOG: the runs on disk.
#include <fmt/format.h>

#include "instrument/base/error.hpp"
#include "instrument/export/export.hpp"
#include "instrument/log/run_time.hpp"
#include "server/commands/label_text.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/selection.hpp"

namespace ecgtester {
namespace {

using scpi::Choice;
using scpi::Optional;
using scpi::takes;

using RunPtr = std::shared_ptr<const Run>;
using Id = std::optional<std::int64_t>;

/// Calls `then` with the run that has this id, or without one with the log's last.
void with_logged_run(Session& session, Id id, const std::function<void(Session&, const RunPtr&)>& then) {
    const RunPtr active = tester(session).active_run();
    if (active && active->phase == Run::Phase::opening) {
        return session.await([active] { return active->phase != Run::Phase::opening; },
                             [id, then](Session& s) { with_logged_run(s, id, then); });
    }
    if (active && (!id || std::cmp_equal(*id, active->summary.id))) return then(session, active);
    const auto read = [id](Services& all) {
        const RunId wanted = id ? static_cast<RunId>(*id) : all.log.last();
        if (!id && wanted == 0) throw Error(Fault::no_data, "the log is empty");
        return std::make_shared<const Run>(Run{.summary = all.log.read(wanted).summary});
    };
    in_background(session, read, then);
}

/// Without an id, it is the recalled run or this connection's own. Only a connection that has neither gets the last.
void with_run(Session& session, Id id, const std::function<void(Session&, const RunPtr&)>& then) {
    const std::shared_ptr<Job>& own = client(session).jobs[Job::Kind::run];
    if (id) return with_logged_run(session, id, then);
    if (client(session).recalled) return then(session, client(session).recalled);
    if (!own) return with_logged_run(session, id, then);
    if (own->run) return with_logged_run(session, own->run->summary.id, then);
    await_selected_run(session, then);
}

void show_run_id(Session& session) {
    with_run(session, std::nullopt, [](Session& s, const RunPtr& run) { s.reply(std::to_string(run->summary.id)); });
}

const char* state_name(RunState state) {
    return std::array{"RUNN", "COMP", "ABOR", "FAUL", "INT"}.at(static_cast<std::size_t>(state));
}

void show_state(Session& session, Id id) {
    with_run(session, id, [](Session& s, const RunPtr& run) { s.reply(state_name(run->summary.state)); });
}

void show_progress(Session& session, Id id) {
    with_run(session, id, [](Session& s, const RunPtr& run) {
        s.reply(fmt::format("{},{}", run->summary.output().samples, run->summary.output().planned));
    });
}

void show_reason(Session& session, Id id) {
    with_run(session, id, [](Session& s, const RunPtr& run) { s.reply(scpi::quote(run->summary.reason)); });
}

void show_first_sample_time(Session& session, Id id) {
    with_run(session, id, [](Session& s, const RunPtr& run) {
        const auto read = [id = run->summary.id](Services& all) {
            const UtcTime time = first_sample_time(all.log.read(id));
            return fmt::format("{:.6f},{:.6f}", time.unix_time, time.uncertainty);
        };
        s.await([run] { return run->phase == Run::Phase::closed || run->summary.samples > 0; },
                [read](Session& waited) { in_background(waited, read); });
    });
}

void list_runs(Session& session, std::optional<std::int64_t> count, std::optional<std::int64_t> skip) {
    in_background(session, [=](Services& all) { return latest_ids(all.log.ids(), count, skip); });
}

void summarise(Session& session, std::int64_t id) {
    in_background(session, [id](Services& all) {
        const RunRecord record = all.log.read(static_cast<RunId>(id));
        const RunSummary& run = record.summary;
        return fmt::format("{},{},{},{},{},{},{},{}", run.id, state_name(run.state), scpi::quote(record.started),
                           run.output().rate, run.output().samples, run.output().planned,
                           scpi::Boolean::format(record.board.simulated), scpi::quote(record.label));
    });
}

void show_flags(Session& session, std::int64_t id) {
    in_background(session, [id](Services& all) {
        const RunFlags flags = all.log.read(static_cast<RunId>(id)).flags;
        return fmt::format("{:d},{:d}", flags.stimulus_clipped, flags.adc_at_rail);
    });
}

void recall_run(Session& session, std::int64_t id) {
    with_run(session, id, [](Session& s, const RunPtr& run) { client(s).recalled = run; });
}

void remove_run(Session& session, std::int64_t id) {
    const auto remove = [run = static_cast<RunId>(id), address = session.address()](Services& all) {
        all.log.remove(run);  // First, since that may make the room for the entry.
        all.audit.append({AuditEntry::Event::run_deleted, address, fmt::format("run {} was deleted", run), run});
    };
    in_background(session, remove, [id](Session& s) {
        RunPtr& recalled = client(s).recalled;
        if (recalled && std::cmp_equal(recalled->summary.id, id)) recalled.reset();
    });
}

void export_as(Session& session, std::int64_t id, ExportFormat format) {
    in_slow_lane(
        session, [=](Services& all) { return export_run(all.data, all.log, static_cast<RunId>(id), format); },
        reply_block);
}

void set_label(Session& session, const std::string& label) {
    set_marking(session, &Markings::label, label_text(label, "a label"));
}

}  // namespace

void add_log_commands(scpi::Tree& tree) {
    const scpi::Named id{"id", scpi::Integer{.min = 1, .max = std::int64_t{1} << 53, .preset = 1}};
    using enum ExportFormat;

    tree.section("The run log");
    tree.command(
        "LOG:COUNt?",
        [](Session& s) { in_background(s, [](Services& all) { return std::to_string(all.log.ids().size()); }); },
        "How many runs the log holds");
    tree.command(
        "LOG:LAST?", [](Session& s) { in_background(s, [](Services& all) { return std::to_string(all.log.last()); }); },
        "The highest id in the log; 0 if it is empty");
    const scpi::Integer how_many{.min = 0, .max = std::int64_t{1} << 30};
    tree.command("LOG:CATalog?",
                 takes(Optional{scpi::Named{"count", how_many}}, Optional{scpi::Named{"skip", how_many}}), list_runs,
                 "Every id in the log, rising; or only the latest <count>, before the latest <skip>");
    tree.command("LOG:ID?", show_run_id,
                 "The id of the recalled run, or else of this connection's latest. A connection that has neither gets "
                 "the log's last");
    tree.command("LOG:STATe?", takes(Optional{id}), show_state,
                 "RUNNing, COMPlete, ABORted, FAULt, or INTerrupted if the daemon died. Without an id, of the run that "
                 "LOG:ID? gives");
    tree.command("LOG:PROGress?", takes(Optional{id}), show_progress,
                 "How many samples a run has, and how many it was to have");
    tree.command("LOG:REASon?", takes(Optional{id}), show_reason, "Why a run is FAULt or INTerrupted");
    tree.command("LOG:TIME?", takes(Optional{id}), show_first_sample_time,
                 "The Unix time of a run's first recorded sample, and its uncertainty in seconds. Waits until that "
                 "sample exists");
    tree.command(
        "LOG:SUMMary?", takes(id), summarise,
        "A run's id, state, start in UTC, sample rate, samples, planned samples, 1 if it was simulated, and label");
    tree.command(
        "LOG:FLAGs?", takes(id), show_flags,
        "Whether a run's stimulus was clipped, and whether its ADC read the lowest or highest code; 1 or 0 each");
    tree.command("LOG:RECall", takes(id), recall_run,
                 "Points this connection's FETCh at a logged run, until its next INITiate")
        .effect = scpi::Effect::own;
    tree.command(
        "LOG:EXPort?",
        takes(id, Choice<ExportFormat>{{{"WAV", wav}, {"CSV", csv}, {"EDF", edf}, {"JSON", json}, {"HTML", html}}}),
        export_as, "A block: the recording, for JSON the run's record, or for HTML a page with its figures and traces");
    tree.command("LOG:DELete", takes(id), remove_run, "Deletes a run. Its id is never used again");
    tree.setting(
        "LOG:LABel", scpi::Text{"text"}, [](Session& s) { return marking(s, &Markings::label); }, set_label,
        "Marks later runs, for instance with the device's serial number");
}

}  // namespace ecgtester
