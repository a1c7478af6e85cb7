// A run as its clients see it.
#pragma once

#include <exception>

#include "instrument/log/record.hpp"

namespace ecgtester {

/// The tester updates it on its own thread. `summary` counts only samples that are in the log, and leaves
/// RunState::running only when the log says the same.
struct Run {
    /// A run with an external trigger is `opening` until the board watches for the edge, so that none is missed later.
    enum class Phase { opening, armed, playing, closing, closed };

    Phase phase = Phase::closed;
    RunSummary summary{};
    std::exception_ptr refusal{};  ///< Why it went from opening straight to closed.
};

}  // namespace ecgtester
