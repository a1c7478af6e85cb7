// ACQuire, INITiate, ABORt and the trigger: starting and stopping runs.
#include "server/commands/context.hpp"

namespace ecgtester {

using namespace scpi;

void initiate(Session& session, Session::Continuation then) {
    Services& all = services(session);
    const auto run = all.tester.initiate(all.label, simulator_note(all));
    session.await_despite_clear([run] { return run->phase != Run::Phase::opening; },
                                [run](Session& s) {
                                    if (run->refusal) std::rethrow_exception(run->refusal);
                                    client(s).recalled.reset();
                                },
                                std::move(then));
}

void add_acquire_commands(Tree& tree, SettingsTable& table) {
    tree.section("Runs");
    table.setting("ACQuire:SRATe",
                  Integer{.unit = Unit::hertz, .min = wire::min_rate, .max = wire::max_rate, .preset = 1000},
                  &Acquisition::rate, "The sample rate of the stimulus and the recording");
    table.setting("ACQuire:TIME",
                  Number{.unit = Unit::second, .min = min_run_seconds, .max = max_run_seconds, .preset = 10},
                  &Acquisition::seconds, "The length of the recording");
    table.setting("ACQuire:DELay", Number{.unit = Unit::second, .min = 0, .max = 600}, &Acquisition::delay,
                  "How long a run plays before it records");
    tree.command(
        "ACQuire:POINts?", [](Session& s) { s.reply(std::to_string(tester(s).points())); },
        "How many samples the next run records");
    table.setting("TRIGger:SOURce",
                  Choice<TriggerSource>{{{"IMMediate", TriggerSource::immediate},
                                         {"EXTernal", TriggerSource::external},
                                         {"BUS", TriggerSource::bus}},
                                        TriggerSource::immediate},
                  &Acquisition::trigger,
                  "Whether a run starts at INITiate, waits for an edge on the Due's pin 5, or waits for *TRG");
    table.setting("TRIGger:SLOPe",
                  Choice<TriggerSlope>{{{"POSitive", TriggerSlope::positive}, {"NEGative", TriggerSlope::negative}},
                                       TriggerSlope::positive},
                  &Acquisition::slope, "Whether an external trigger is a rising or a falling edge");
    table.setting("OUTPut:TRIGger[:STATe]", Boolean{}, &Acquisition::trigger_output,
                  "Whether the Due's pin 6 goes high for one sample period at a run's first recorded sample");
    tree.command(
        "INITiate[:IMMediate]", [](Session& s) { initiate(s, {}); },
        "Starts a run, which plays from phase zero and records whatever OUTPut says. Overlapped");
    const auto trigger = [](Session& s) { tester(s).trigger(); };
    tree.command("*TRG", trigger, "Starts the run that waits for a trigger");
    tree.command("TRIGger[:IMMediate]", trigger, "The same as *TRG");
    const auto abort = [](Session& s) {
        services(s).abort();
        await_end_of_run(s);
    };
    tree.command("ABORt", abort, "Ends the run, and keeps what it has recorded");
}

}  // namespace ecgtester
