#include "server/commands/jobs/jobs.hpp"

#include <vector>

namespace ecgtester {
namespace {

std::string_view noun_of(Job::Kind kind) {
    return std::array{"run", "measurement", "suite", "calibration"}.at(static_cast<std::size_t>(kind));
}

scpi::Effect effect_of_job(Job::Kind kind) {
    return kind == Job::Kind::calibration ? scpi::Effect::guarded : scpi::Effect::shared;
}

/// Returns false, and leaves it, if the job in that place is still playing.
bool replace_unless_playing(Session& session, std::shared_ptr<Job>& place, const std::shared_ptr<Job>& job) {
    if (place && place == services(session).playing) return false;
    place = job;
    return true;
}

/// Until the command has put its real job there, a stand-in takes the place of the earlier results. If the command
/// fails, the stand-in stays. An observer's attempt hides no result from other connections.
Session::Epilogue attempt_job(Session& session, Job::Kind kind, const std::vector<Job::Kind>& results) {
    const auto stand_in = std::make_shared<Job>(kind);
    stand_in->owner = session.number();
    for (const Job::Kind result : results) {
        if (session.access() != scpi::Access::observe)
            replace_unless_playing(session, services(session).latest_jobs[result], stand_in);
        if (!replace_unless_playing(session, client(session).jobs[result], stand_in)) continue;
        if (result == Job::Kind::run) client(session).recalled.reset();
        if (result == Job::Kind::measurement) client(session).uncertainties.clear();
    }
    return [stand_in, &device = session.device()](std::string_view failure) {
        stand_in->phase = Job::Phase::no_result;
        stand_in->why_no_result = fmt::format("the latest {} did not start: {}", noun_of(stand_in->kind), failure);
        device.wake();
    };
}

void add_warning(Services& all, Job& job, Job::Interference interference, const std::string& text) {
    const auto [warning, is_new] = job.warnings.try_emplace(interference, scpi::Code::data_questionable, text);
    Session* owner = all.device.find_session(job.owner);
    if (!is_new || owner == nullptr || (job.is_awaited && interference == Job::Interference::aborted)) return;
    owner->status().report(warning->second);
}

/// The simulator has one socket for a device, as a bench has, so two connections can each put theirs in it.
void warn_of_others_device(Session& session, Job& job) {
    Services& all = services(session);
    if (all.device_chooser == session.number() || !client(session).chose_device) return;
    add_warning(all, job, Job::Interference::device_replaced,
                fmt::format("another connection, {}, replaced the simulated device before this connection's {} started",
                            Session::name_of(all.device_chooser), noun_of(job.kind)));
}

void abort_playing_job(Session& session, std::string_view command) {
    warn_owner(session, Job::Interference::aborted, fmt::format("sent {}, which aborted", command));
    services(session).abort();
}

}  // namespace

void starts_job(scpi::Command& command, Job::Kind kind) {
    command.effect = effect_of_job(kind);
    command.on_attempt = [kind](Session& session) { return attempt_job(session, kind, {kind, Job::Kind::run}); };
}

void starts_job_without_board(scpi::Command& command, Job::Kind kind) {
    command.effect = effect_of_job(kind);
    command.on_attempt = [kind](Session& session) { return attempt_job(session, kind, {kind}); };
}

void begin_job(Session& session, const std::shared_ptr<Job>& job) {
    Services& all = services(session);
    job->owner = session.number();
    for (const Job::Kind result : {job->kind, Job::Kind::run})
        client(session).jobs[result] = all.latest_jobs[result] = job;
    client(session).recalled.reset();
    all.playing = job;
    warn_of_others_device(session, *job);
    warn_of_replaced_device(session);
    all.publish_status();
}

void add_ended_job(Session& session, const std::shared_ptr<Job>& job) {
    job->owner = session.number();
    job->phase = Job::Phase::ended;
    client(session).jobs[job->kind] = job;
    replace_unless_playing(session, services(session).latest_jobs[job->kind], job);
}

void give_up_result(Session& session, Job::Kind kind, std::string why) {
    replace_unless_playing(session, client(session).jobs[kind], Job::without_result(kind, std::move(why)));
}

void begin_run(Session& session, Session::Continuation then) {
    const std::shared_ptr<const Run> run = tester(session).active_run();
    begin_job(session, std::make_shared<Job>(Job::Kind::run));
    session.await_despite_clear([run] { return run->phase != Run::Phase::opening; },
                                [run](Session&) {
                                    if (run->refusal) std::rethrow_exception(run->refusal);
                                },
                                std::move(then));
}

const std::shared_ptr<Job>& job_of(Session& session, Job::Kind kind) {
    const std::shared_ptr<Job>& own = client(session).jobs[kind];
    return own ? own : services(session).latest_jobs[kind];
}

void await_start(Session& session, Job::Kind kind, const Session::Continuation& then) {
    const auto has_started = [&session, kind] {
        const std::shared_ptr<Job>& job = job_of(session, kind);
        return !job || job->phase != Job::Phase::starting;
    };
    if (has_started()) return then(session);
    session.await(has_started, [kind, then](Session& s) { await_start(s, kind, then); });
}

std::string_view advice_without_job(Job::Kind kind) {
    return std::array{"there has been no run since *RST; send INIT or LOG:REC first",
                      "there has been no measurement since *RST; send CONF and INIT:MEAS first",
                      "no suite has been run; send SUIT:RUN first",
                      "no calibration has been started; send CAL:RUN first"}
        .at(static_cast<std::size_t>(kind));
}

const std::shared_ptr<Job>& started_job(Session& session, Job::Kind kind) {
    const std::shared_ptr<Job>& job = job_of(session, kind);
    if (!job) throw Error(Fault::no_data, "{}", advice_without_job(kind));
    if (job->phase == Job::Phase::no_result) throw Error(Fault::no_data, "{}", job->why_no_result);
    if (job->phase == Job::Phase::starting)
        throw Error(Fault::no_data, "the latest {} is still starting", noun_of(kind));
    return job;
}

void repeat_warnings(Session& session, const Job& job) {
    if (job.owner != session.number()) return;
    for (const auto& [interference, warning] : job.warnings) {
        if (!session.status().errors.contains(warning)) session.status().report(warning);
    }
}

void warn_owner(Session& culprit, Job::Interference interference, std::string_view deed) {
    Services& all = services(culprit);
    if (!all.playing || all.playing->owner == culprit.number()) return;
    add_warning(all, *all.playing, interference,
                fmt::format("another connection, {}, {} this connection's {}", Session::name_of(culprit.number()), deed,
                            noun_of(all.playing->kind)));
    all.device.wake();  // The owner's status byte has changed.
}

void abort_any_job(Session& session, std::string_view command) {
    for (Session* other : session.device().sessions()) {
        if (other != &session) other->discard_if_closed();
    }
    abort_playing_job(session, command);
}

bool abort_job_of(Session& session, std::uint64_t owner) {
    if (Session* other = session.device().find_session(owner); other != nullptr && other != &session)
        other->discard_if_closed();
    const std::shared_ptr<Job>& playing = services(session).playing;
    if (!playing || playing->owner != owner) return false;
    abort_playing_job(session, "ABOR:OWN");
    return true;
}

}  // namespace ecgtester
