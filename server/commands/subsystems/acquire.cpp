// ACQuire, INITiate, ABORt and the trigger: starting and stopping runs.
#include <charconv>

#include "server/commands/jobs/jobs.hpp"

namespace ecgtester {

using namespace scpi;

namespace {

std::uint64_t session_named(const std::string& name) {
    std::uint64_t number = 0;
    const char* digits = name.data() + std::min(name.find_first_of("0123456789"), name.size());
    std::from_chars(digits, name.data() + name.size(), number);
    if (name == Session::name_of(number)) return number;
    throw scpi::Error(Code::illegal_parameter_value,
                      fmt::format("ABOR:OWN takes a connection's name as SYST:LOCK:NAME? gives it, got {:.40}", name));
}

void abort_own_job(Session& session, const std::optional<std::string>& name) {
    const std::uint64_t owner = name ? session_named(*name) : session.number();
    if (owner != session.number()) session.check_lock();
    if (abort_job_of(session, owner)) await_end_of_run(session);
}

}  // namespace

void initiate(Session& session, Session::Continuation then) {
    Services& all = services(session);
    all.tester.initiate(marking(session, &Markings::label), simulator_note(all), client(session).channel);
    warn_of_replaced_waveforms(session);
    begin_run(session, std::move(then));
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
    starts_job(tree.command(
                   "INITiate[:IMMediate]", [](Session& s) { initiate(s, {}); },
                   "Starts a run, which plays from phase zero and records whatever OUTPut says. Overlapped"),
               Job::Kind::run);
    const auto trigger = [](Session& s) { tester(s).trigger(); };
    tree.command("*TRG", trigger, "Starts the run that waits for a trigger").effect = Effect::shared;
    tree.command("TRIGger[:IMMediate]", trigger, "The same as *TRG").effect = Effect::shared;
    const auto abort = [](Session& s) {
        abort_any_job(s, "ABOR");
        await_end_of_run(s);
    };
    tree.command("ABORt", abort, "Ends the job that is playing, whoever started it, and keeps what it has recorded")
        .effect = Effect::shared;
    tree.command("ABORt:OWN", takes(Optional{Text{"connection"}}), abort_own_job,
                 "The same, but only if this connection started the job. A client that has had to connect again gives "
                 "the name that SYSTem:LOCK:NAME? gave its earlier connection")
        .effect = Effect::despite_lock;
}

}  // namespace ecgtester
