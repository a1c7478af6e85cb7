// The common commands of IEEE 488.2 that depend on the instrument: identity, reset and saved states.
#include "instrument/storage/saved_states.hpp"
#include "server/commands/jobs/jobs.hpp"

namespace ecgtester {
namespace {

void identify(Session& session) { session.reply(services(session).identification); }

/// Its run and its measurement are forgotten, and nobody else's take their places. LOG still says how that run ended.
JobsByKind jobs_after_reset(JobsByKind jobs) {
    for (const Job::Kind kind : {Job::Kind::run, Job::Kind::measurement}) {
        const std::shared_ptr<const Job> earlier = jobs[kind];
        if (!earlier) continue;
        jobs[kind] = Job::without_result(kind, std::string{advice_without_job(kind)});
        jobs[kind]->run = earlier->run;
    }
    return jobs;
}

void reset(Session& session) {
    Services& all = services(session);
    session.status().completion_requested = false;
    abort_any_job(session, "*RST");
    Client fresh;
    fresh.jobs = jobs_after_reset(client(session).jobs);
    fresh.chose_device = client(session).chose_device;
    fresh.uploads = own_uploads(session);
    client(session) = std::move(fresh);
    all.markings = {};
    all.latest_jobs[Job::Kind::run] = all.latest_jobs[Job::Kind::measurement] = nullptr;
    all.tester.reset(all.presets());
    await_end_of_run(session);
}

void save(Session& session, std::int64_t slot) {
    in_background(session, [slot, setup = tester(session).setup()](Services& all) {
        save_state(all.data, static_cast<int>(slot), setup);
    });
}

void recall(Session& session, std::int64_t slot) {
    const auto read = [slot, files = files_for(session)](Services& all) {
        const SettingsTable& table = all.commands().settings();
        Setup setup = recall_state(all.data, static_cast<int>(slot), table.presets(), files, all.waveforms);
        table.check(setup);
        return setup;
    };
    in_background(session, read, [](Session& s, Setup setup) {
        s.check_lock();
        tester(s).replace_setup(std::move(setup));
    });
}

void learn(Session& session) {
    session.reply(services(session).commands().settings().to_commands(tester(session).setup()));
}

}  // namespace

void add_common_commands(scpi::Tree& tree) {
    constexpr scpi::Integer slot{.min = 0, .max = 9};
    tree.section("Identity, reset and saved states");
    tree.command("*IDN?", identify,
                 "ecgtester,ECGT-1,<serial>,<version>. The serial is SIM for a simulated board and 0 for none");
    tree.command(
        "*OPT?", [](Session& s) { s.reply("0"); }, "0, as the instrument has no options");
    tree.command(
            "*RST", reset,
            "Aborts any run and puts the settings to their defaults. The simulator, the log, the files and the status "
            "registers stay")
        .effect = scpi::Effect::shared;
    tree.command("*SAV", takes(slot), save, "Keeps the output, stimulus, sequence and run settings on disk").effect =
        scpi::Effect::shared;
    tree.command("*RCL", takes(slot), recall, "Restores what *SAV kept; all or nothing").effect = scpi::Effect::shared;
    tree.command("*LRN?", learn, "The same settings, as a message that restores them");
}

}  // namespace ecgtester
