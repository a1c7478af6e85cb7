// Hands a command's slow work to a worker. Only its own connection waits.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "scpi/session.hpp"

namespace ecgtester {

struct Services;

enum class Lane {
    pool,
    /// For work that takes as long as a run is long, and changes nothing. If the client has given up by its turn, it is
    /// dropped, so one that keeps timing out and asking again builds no backlog.
    slow,
};

/// Runs `work` there, and finishes the unit with `then` or with what `work` threw.
void hand_to(Lane lane, scpi::Session& session, std::function<void(Services&)> work, scpi::Session::Continuation then);

/// The same, with a result. It is made once for each type of that, and not for each command, which is quicker to
/// compile.
template <class Result>
void hand_over(Lane lane, scpi::Session& session, std::function<Result(Services&)> work,
               std::function<void(scpi::Session&, Result)> then) {
    const auto result = std::make_shared<std::optional<Result>>();
    hand_to(
        lane, session, [result, work = std::move(work)](Services& all) { result->emplace(work(all)); },
        [result, then = std::move(then)](scpi::Session& resumed) { then(resumed, std::move(**result)); });
}

/// `then(session, result)` follows `work(services)`.
template <class Work, class Then>
void in_background(scpi::Session& session, Work work, Then then) {
    using Result = std::invoke_result_t<Work, Services&>;
    if constexpr (std::is_void_v<Result>) {
        hand_to(Lane::pool, session, std::move(work), std::move(then));
    } else {
        hand_over<Result>(Lane::pool, session, std::move(work), std::move(then));
    }
}

template <class Work, class Then>
void in_slow_lane(scpi::Session& session, Work work, Then then) {
    hand_over<std::invoke_result_t<Work, Services&>>(Lane::slow, session, std::move(work), std::move(then));
}

inline constexpr auto reply_with_result = [](scpi::Session& resumed, const auto&... reply) {
    std::ignore = resumed;
    (resumed.reply(reply), ...);
};

/// For work whose result, if it has one, is the reply.
template <class Work>
void in_background(scpi::Session& session, Work work) {
    in_background(session, std::move(work), reply_with_result);
}

}  // namespace ecgtester
