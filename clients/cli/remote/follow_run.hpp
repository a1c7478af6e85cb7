// Waits for a run, and shows how far it has come.
#pragma once

#include "clients/cli/instrument.hpp"

namespace ecgtester::cli {

struct RunOutcome {
    std::string state;  ///< As LOG:STATe? gives it.
    double samples = 0;
    bool was_disturbed = false;  ///< Another connection aborted or altered it, and the user has been told.
};

/// `seconds` is its planned length. Ctrl-C aborts it, once catch_interrupt() has been called.
[[nodiscard]] RunOutcome follow_run(Instrument& instrument, const std::string& id, double seconds);
/// With the log's reason, unless it was complete or aborted.
void throw_if_failed(Instrument& instrument, const std::string& id, const RunOutcome& outcome);

}  // namespace ecgtester::cli
