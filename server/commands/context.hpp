// What a command's handler works with: the instrument, its connection's own state, and the worker pool.
#pragma once

#include <future>
#include <memory>
#include <type_traits>
#include <utility>

#include "instrument/base/error.hpp"
#include "scpi/session.hpp"
#include "server/services.hpp"

namespace ecgtester {

using scpi::Session;

enum class DataFormat { ascii, real32, real64, integer16 };
enum class ByteOrder { normal, swapped };

struct OwnSuite;

/// What belongs to one connection, with its values after *RST.
struct Client {
    DataFormat format = DataFormat::ascii;
    ByteOrder byte_order = ByteOrder::normal;
    std::shared_ptr<const Run> recalled;
    std::vector<double> uncertainties;      ///< Of the latest measurement or analysis.
    std::shared_ptr<const OwnSuite> suite;  ///< The latest that it started.
};

[[nodiscard]] inline Services& services(Session& session) { return session.device().instrument<Services>(); }
[[nodiscard]] inline Tester& tester(Session& session) { return services(session).tester; }
[[nodiscard]] inline Client& client(Session& session) { return session.locals<Client>(); }

/// Runs `work(services)` on a worker, and finishes the unit with `then(session, result)` or with what `work` threw.
/// Only this connection waits.
template <class Work, class Then>
void hand_to(Worker& worker, Session& session, Work work, Then then) {
    using Result = std::invoke_result_t<Work, Services&>;
    struct Job {
        std::packaged_task<Result(Services&)> task;
        std::future<Result> result = task.get_future();
        bool done = false;
    };
    const auto job = std::make_shared<Job>(std::packaged_task<Result(Services&)>{std::move(work)});
    worker.post([job, &all = services(session)] {
        job->task(all);
        all.post([job, &all] {
            job->done = true;
            all.device.wake();
        });
    });
    session.await([job] { return job->done; },
                  [job, then = std::move(then)](Session& resumed) {
                      if constexpr (std::is_void_v<Result>) {
                          job->result.get();
                          then(resumed);
                      } else {
                          then(resumed, job->result.get());
                      }
                  });
}

template <class Work, class Then>
void in_background(Session& session, Work work, Then then) {
    hand_to(services(session).pool, session, std::move(work), std::move(then));
}

/// For work that takes as long as a run is long, and changes nothing. If the client has given up by its turn, it is
/// dropped, so one that keeps timing out and asking again builds no backlog.
template <class Work, class Then>
void in_slow_lane(Session& session, Work work, Then then) {
    const auto waiting = std::make_shared<Then>(std::move(then));
    hand_to(
        services(session).slow_lane, session,
        [work = std::move(work), still = std::weak_ptr{waiting}](Services& all) {
            if (still.expired()) throw Error(Fault::aborted, "nobody is waiting for it");
            return work(all);
        },
        [waiting](Session& resumed, auto result) { (*waiting)(resumed, std::move(result)); });
}

/// For work whose result, if it has one, is the reply.
template <class Work>
void in_background(Session& session, Work work) {
    in_background(session, std::move(work), [](Session& resumed, const auto&... reply) {
        std::ignore = resumed;
        (resumed.reply(reply), ...);
    });
}

/// Loads the waveforms that `change` names, if any, and then calls `then(session, change)`.
template <class Then>
void with_waveforms(Session& session, Change change, Then then) {
    if (change.waveforms().empty()) return then(session, std::move(change));
    const auto load = [change](Services& all) {
        Change loaded = change;
        all.waveforms.load_named({&loaded});
        return loaded;
    };
    in_background(session, load, std::move(then));
}

/// Holds up the connection until the run or the measurement, if there is one, has ended.
inline void await_end_of_run(Session& session) {
    session.await(tester(session).end_of_operation(), [](Session&) {});
}

/// A run that another connection has started has no id until it is in the log. `then` runs once it has, or was refused.
inline void await_opening(Session& session, Session::Continuation then) {
    const auto run = tester(session).active_run();
    if (!run || run->phase != Run::Phase::opening) return then(session);
    session.await([run] { return run->phase != Run::Phase::opening; }, std::move(then));
}

/// What the runs that start now are to say of the embedded simulator.
[[nodiscard]] inline std::optional<SimulatorNote> simulator_note(const Services& all) {
    return all.simulation ? std::optional{all.simulation->note()} : std::nullopt;
}

/// INITiate. `then` runs once the run is in the log.
void initiate(Session& session, Session::Continuation then);

}  // namespace ecgtester
