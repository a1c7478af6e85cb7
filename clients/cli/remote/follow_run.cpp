#include "clients/cli/remote/follow_run.hpp"

#include <fmt/core.h>

#include <thread>

#include "clients/cli/interrupt.hpp"
#include "clients/cli/progress_bar.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {

RunOutcome follow_run(Instrument& instrument, const std::string& id, double seconds) {
    using namespace std::chrono_literals;
    ProgressBar bar;
    RunOutcome outcome;
    for (auto pause = 5ms;; pause = std::min(pause + 5ms, 100ms)) {
        const auto [reply, warnings] = ask_despite_warnings(
            instrument, fmt::format("{1}LOG:STAT? {0};PROG? {0}", id, interrupted() ? "ABOR:OWN;:" : ""));
        print_warnings(warnings);
        outcome.was_disturbed = outcome.was_disturbed || !warnings.empty();
        outcome.state = reply.substr(0, reply.find(';'));  // RUNN;500,120000
        outcome.samples = std::stod(reply.substr(reply.find(';') + 1));
        const double share = outcome.samples / std::stod(reply.substr(reply.find(',') + 1));
        bar.show(share, fmt::format("{:.1f} of {:g} s", share * seconds, seconds));
        if (outcome.state != "RUNN") return outcome;
        std::this_thread::sleep_for(pause);
    }
}

void throw_if_failed(Instrument& instrument, const std::string& id, const RunOutcome& outcome) {
    if (outcome.state != "COMP" && outcome.state != "ABOR")
        throw std::runtime_error("the run failed: " + scpi::unquote(instrument.ask("LOG:REAS? " + id)));
}

}  // namespace ecgtester::cli
