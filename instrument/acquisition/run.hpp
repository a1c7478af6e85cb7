// A run as its clients see it.
#pragma once

#include <exception>

#include "instrument/base/error.hpp"
#include "instrument/log/record.hpp"

namespace ecgtester {

/// The tester updates it on its own thread. `summary` counts only samples that are in the log, and leaves
/// RunState::running only when the log says the same.
struct Run {
    /// A run with an external trigger is `opening` until the board watches for the edge, so that none is missed later.
    enum class Phase { opening, armed, playing, closing, closed };

    Phase phase = Phase::closed;
    RunSummary summary{};
    std::exception_ptr refusal{};   ///< Why it went from opening straight to closed.
    std::uint64_t played = 0;       ///< The board's samples so far, those of the delay among them.
    Fault fault = Fault::hardware;  ///< Whether the board or the disk failed, if it ends as RunState::fault.
};

}  // namespace ecgtester
