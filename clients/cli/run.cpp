// ecgtester run: plays a .ect file from this computer, and brings back the recording.
#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "clients/cli/commands.hpp"
#include "clients/cli/files.hpp"
#include "clients/cli/interrupt.hpp"
#include "clients/cli/progress_bar.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

using namespace std::chrono_literals;

/// Nothing is stored on the instrument until the test has proved good.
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
        throw std::runtime_error(fmt::format("{} plays {}, which is not in its folder", test.string(), waveform_name));
    if (instrument.ask("STAT:OPER:COND?") != "0") {
        throw std::runtime_error("the instrument is in the middle of a run; wait for it, or send ABOR");
    }
    upload(instrument, *waveform, waveform_name);
    upload(instrument, test, test.filename());
    instrument.ask("SEQ:LOAD " + scpi::quote(test.filename().string()));
    instrument.ask("OUTP OFF;:ACQ:DEL 0;:TRIG:SOUR IMM");
}

struct Outcome {
    std::string state;
    double samples = 0;
};

Outcome follow(Instrument& instrument, const std::string& id) {
    const double rate = std::stod(instrument.ask(instrument.ask("INP:SOUR?") == "EXT" ? "INP:SRAT?" : "ACQ:SRAT?"));
    ProgressBar bar;
    for (auto pause = 5ms;; pause = std::min(pause + 5ms, 100ms)) {
        if (interrupted()) instrument.ask("ABOR");
        const std::string reply = instrument.ask(fmt::format("LOG:STAT? {0};PROG? {0}", id));  // RUNN;500,120000
        Outcome outcome{reply.substr(0, reply.find(';')), std::stod(reply.substr(reply.find(';') + 1))};
        const double planned = std::stod(reply.substr(reply.find(',') + 1));
        bar.show(outcome.samples / planned, fmt::format("{:.1f} of {:g} s", outcome.samples / rate, planned / rate));
        if (outcome.state != "RUNN") return outcome;
        std::this_thread::sleep_for(pause);
    }
}

void warn_of_flags(Instrument& instrument) {
    const int flags = std::stoi(instrument.ask("STAT:QUES:COND?"));
    if ((flags & 1) != 0)
        fmt::print(stderr, "ecgtester: the stimulus went beyond the board's range, and was clipped\n");
    if ((flags & 2) != 0) fmt::print(stderr, "ecgtester: the device's output reached an end of the ADC's range\n");
}

}  // namespace

Exit run(const Invocation& invocation) {
    std::optional<ExportFile> output;
    if (const auto& path = invocation.text("output")) output.emplace(*path);
    Instrument instrument{invocation.address};
    load(instrument, invocation.arguments.at(0));
    const std::string waveform = scpi::unquote(instrument.ask("FILE:DESC?"));
    const bool simulated = instrument.ask("*IDN?").find(",SIM,") != std::string::npos;

    catch_interrupt();
    instrument.ask("INIT");
    const std::string id = instrument.ask("LOG:LAST?");
    const Outcome outcome = follow(instrument, id);
    warn_of_flags(instrument);
    if (output) output->download_run(instrument, id);
    fmt::print("run {}{}: {:.0f} samples, {}\n", id, simulated ? " (simulated)" : "", outcome.samples,
               output ? "saved as " + output->path().string()
                      : fmt::format("in the log; save them with 'ecgtester export {} -o REC.WAV'", id));
    fmt::print("it played {}\n", waveform);
    if (outcome.state == "COMP") return Exit::done;
    if (outcome.state != "ABOR")
        throw std::runtime_error("the run failed: " + scpi::unquote(instrument.ask("LOG:REAS? " + id)));
    fmt::print(stderr, "ecgtester: the run was aborted\n");
    return Exit::incomplete;
}

}  // namespace ecgtester::cli
