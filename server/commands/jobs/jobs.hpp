// Which job a connection's queries mean, and who is told when a job is disturbed.
//
// A connection reads the latest job of each kind that it has asked for, even if that was refused. Only one that has
// asked for none reads the instrument's latest, for the sake of clients that open a connection for each command.
#pragma once

#include <functional>
#include <string_view>

#include "scpi/tree.hpp"
#include "server/commands/context.hpp"

namespace ecgtester {

// Starting.

/// Declares that `command` starts a job of this kind on the board. From the moment that its header is read, the earlier
/// result of that kind and the earlier run are out of reach, unless that job is still playing. No observer may use
/// the command, even if it is a query, and a calibration needs the password.
void starts_job(scpi::Command& command, Job::Kind kind);
/// The same for a job that needs no board, and so leaves the earlier run in reach.
void starts_job_without_board(scpi::Command& command, Job::Kind kind);

/// Makes the connection the owner of a job that has just taken the board. It ends when the tester is idle again.
void begin_job(Session& session, const std::shared_ptr<Job>& job);
/// Makes the connection the owner of a job that needed no board, and has its result.
void add_ended_job(Session& session, const std::shared_ptr<Job>& job);
/// Puts the connection's own result of this kind out of reach, unless that job is still playing.
void give_up_result(Session& session, Job::Kind kind, std::string why);

/// Holds up the connection until the run that has just been initiated is in the log, and then calls `then`, if given.
void begin_run(Session& session, Session::Continuation then = {});

// Reading.

/// Null if there is none. It may still be starting.
[[nodiscard]] const std::shared_ptr<Job>& job_of(Session& session, Job::Kind kind);
/// Calls `then` once job_of() is past starting.
void await_start(Session& session, Job::Kind kind, const Session::Continuation& then);
/// The error message for a connection that has no job of this kind to read.
[[nodiscard]] std::string_view advice_without_job(Job::Kind kind);
/// job_of(). Throws -230 unless it is playing or has ended.
[[nodiscard]] const std::shared_ptr<Job>& started_job(Session& session, Job::Kind kind);

/// For each reply from a job's result: its owner gets its warnings again, unless they are still in the error queue.
void repeat_warnings(Session& session, const Job& job);

template <class Derived>
[[nodiscard]] std::shared_ptr<const Derived> started_job(Session& session) {
    return std::static_pointer_cast<const Derived>(started_job(session, Derived::own_kind));
}

/// Calls `then` once the job has ended, whatever starts after it, and repeats its warnings.
template <class Derived>
void after_job(Session& session, const std::shared_ptr<const Derived>& job,
               const std::function<void(Session&, const Derived&)>& then) {
    session.await([job] { return job->phase == Job::Phase::ended; },
                  [job, then](Session& s) {
                      repeat_warnings(s, *job);
                      then(s, *job);
                  });
}

/// The same for started_job().
template <class Derived>
void after_job(Session& session, const std::function<void(Session&, const Derived&)>& then) {
    await_start(session, Derived::own_kind,
                [then](Session& s) { after_job<Derived>(s, started_job<Derived>(s), then); });
}

// Disturbing.

/// If the job that is playing is another connection's, queues -231 there. `deed` follows the culprit's name.
void warn_owner(Session& culprit, Job::Interference interference, std::string_view deed);
/// ABORt or *RST: ends the job that is playing, and discards what closed connections still have queued.
void abort_any_job(Session& session, std::string_view command);
/// The same, for the job and the queued commands of one connection alone. Returns whether that had a job playing.
bool abort_job_of(Session& session, std::uint64_t owner);

}  // namespace ecgtester
