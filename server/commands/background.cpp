#include "server/commands/background.hpp"

#include "server/commands/context.hpp"

namespace ecgtester {

void hand_to(Lane lane, Session& session, std::function<void(Services&)> work, Session::Continuation then) {
    struct Job {
        std::function<void(Services&)> work;
        std::exception_ptr failure{};
        bool done = false;
    };
    const auto job = std::make_shared<Job>(Job{std::move(work)});
    const auto waiting = std::make_shared<Session::Continuation>(std::move(then));
    Services& all = services(session);
    (lane == Lane::slow ? all.slow_lane : all.pool).post([job, lane, still = std::weak_ptr{waiting}, &all] {
        try {
            if (lane == Lane::slow && still.expired()) throw Error(Fault::aborted, "nobody is waiting for it");
            job->work(all);
        } catch (...) {
            job->failure = std::current_exception();
        }
        all.post([job, &all] {
            job->done = true;
            all.device.wake();
        });
    });
    session.await([job] { return job->done; },
                  [job, waiting](Session& resumed) {
                      if (job->failure) std::rethrow_exception(job->failure);
                      (*waiting)(resumed);
                  });
}

}  // namespace ecgtester
