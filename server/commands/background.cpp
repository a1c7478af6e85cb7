#include "server/commands/background.hpp"

#include "server/commands/context.hpp"

namespace ecgtester {

void hand_to(Lane lane, Session& session, std::function<void(Services&)> work, Session::Continuation then) {
    struct Handover {
        std::function<void(Services&)> work;
        std::exception_ptr failure{};
        bool done = false;
    };
    const auto handover = std::make_shared<Handover>(Handover{std::move(work)});
    const auto waiting = std::make_shared<Session::Continuation>(std::move(then));
    Services& all = services(session);
    (lane == Lane::slow ? all.slow_lane : all.pool).post([handover, lane, still = std::weak_ptr{waiting}, &all] {
        try {
            if (lane == Lane::slow && still.expired()) throw Error(Fault::aborted, "nobody is waiting for it");
            handover->work(all);
        } catch (...) {
            handover->failure = std::current_exception();
        }
        all.post([handover, &all] {
            handover->done = true;
            all.device.wake();
        });
    });
    session.await([handover] { return handover->done; },
                  [handover, waiting](Session& resumed) {
                      if (handover->failure) std::rethrow_exception(handover->failure);
                      (*waiting)(resumed);
                  });
}

}  // namespace ecgtester
