// ecgtester run: plays a .ect file from this computer, and brings back the recording.
#include <fmt/core.h>

#include <algorithm>

#include "clients/cli/commands.hpp"
#include "clients/cli/interrupt.hpp"
#include "clients/cli/output.hpp"
#include "clients/cli/remote/files.hpp"
#include "clients/cli/remote/follow_run.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

/// Nothing is stored on the instrument until the test has proved good. It leaves the instrument locked, so that nobody
/// loads another test before this one has started.
void load(Instrument& instrument, const std::filesystem::path& test) {
    std::string waveform_name;
    try {
        waveform_name = scpi::unquote(ask_with_file(instrument, "SEQ:CHEC? ", test));
    } catch (const std::system_error&) {
        throw;
    } catch (const std::runtime_error& error) {
        throw std::runtime_error(fmt::format("{}: {}", test.string(), error.what()));
    }
    const auto waveform = find_beside(test, waveform_name);
    if (!waveform)
        throw std::runtime_error(
            fmt::format("{} plays {}, which is not in its folder; copy that waveform there. The shipped tests and "
                        "their waveform are in share/ecgtester/tests",
                        test.string(), waveform_name));
    if (instrument.ask("STAT:OPER:COND?") != "0") {
        throw std::runtime_error("the instrument is in the middle of a run; wait for it, or send ABOR");
    }
    // A file that it stored without the password could not be replaced by the next version of the test.
    const Keep keep = instrument.wants_password() ? Keep::temporary : Keep::stored;
    upload(instrument, *waveform, waveform_name, keep);
    upload(instrument, test, test.filename(), keep);
    if (instrument.ask("SYST:LOCK:REQ?") != "1")
        throw std::runtime_error("another connection has locked the instrument; wait until it releases the lock");
    instrument.ask("SEQ:LOAD " + scpi::quote(test.filename().string()));
    instrument.ask("OUTP OFF;:ACQ:DEL 0;:TRIG:SOUR IMM");
}

void warn_of_flags(Instrument& instrument) {
    const int flags = std::stoi(instrument.ask("STAT:QUES:COND?"));
    if ((flags & 1) != 0)
        fmt::print(stderr, "ecgtester: the stimulus went beyond the board's range, and was clipped\n");
    if ((flags & 2) != 0) fmt::print(stderr, "ecgtester: the device's output reached an end of the ADC's range\n");
}

}  // namespace

Exit run(const Invocation& invocation) {
    const Output output{invocation, run_formats};
    Instrument instrument{invocation.address};
    load(instrument, invocation.arguments.at(0));
    const std::string waveform = scpi::unquote(instrument.ask("FILE:DESC?"));
    const bool simulated = instrument.ask("*IDN?").find(",SIM,") != std::string::npos;
    const double seconds = std::stod(instrument.ask("ACQ:TIME?"));

    catch_interrupt();
    show_warnings([&] { instrument.ask("INIT"); });
    const std::string id = instrument.ask("LOG:ID?;:SYST:LOCK:REL");
    const RunOutcome outcome = follow_run(instrument, id, seconds);
    warn_of_flags(instrument);
    output.deliver_run(instrument, id);
    fmt::print("run {}{}: {:.0f} samples, {}\n", id, simulated ? " (simulated)" : "", outcome.samples,
               invocation.has("output")
                   ? (invocation.text("output") == "-" ? "written to " : "saved as ") + output.destination()
                   : fmt::format("in the log; save them with 'ecgtester export {} -o REC.WAV'", id));
    fmt::print("it played {}\n", waveform);
    if (outcome.state == "COMP") return outcome.was_disturbed ? Exit::incomplete : Exit::done;
    throw_if_failed(instrument, id, outcome);
    fmt::print(stderr, "ecgtester: the run was aborted\n");
    return Exit::incomplete;
}

}  // namespace ecgtester::cli
