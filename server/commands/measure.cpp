// MEASure: queries that set up their own stimulus, run it and analyse it.
#include "instrument/measure/inputs.hpp"
#include "instrument/measure/noise.hpp"
#include "instrument/measure/settling.hpp"
#include "server/commands/answer.hpp"

namespace ecgtester {
namespace {

using scpi::Choice;
using scpi::Named;
using scpi::takes;

/// Only this connection waits. `values` is how many numbers the reply has, even if none exists.
void measure(Session& session, std::size_t values, std::function<Answer(Bench&)> procedure) {
    Services& all = services(session);
    const auto outcome =
        std::make_shared<std::packaged_task<Answer(Bench&)>>([values, procedure = std::move(procedure)](Bench& bench) {
            return Answer::attempt(values, [&] { return procedure(bench); });
        });
    const std::shared_future<Answer> answer = outcome->get_future();
    all.procedures.start(all.label, simulator_note(all), [outcome](Bench& bench) {
        (*outcome)(bench);
        return Task{};
    });
    client(session).recalled.reset();
    session.await(all.tester.end_of_operation(), [answer](Session& s) { answer.get().send(s); });
}

Reference reference_of(Bench& bench) { return measure_reference(bench, bench.quiet_setup()); }

void gain(Session& session, double hertz) {
    measure(session, 1, [=](Bench& bench) { return Answer{}.add("the gain", measure_gain(bench, hertz).magnitude()); });
}

void response(Session& session, double from, double to, std::int64_t count) {
    const auto points = static_cast<std::size_t>(count);
    measure(session, 3 * points, [=](Bench& bench) {
        std::ignore = bench.rate_for(0, std::max(from, to));
        Answer answer;
        for (const Transfer& point : measure_response(bench, reference_of(bench), log_spaced(from, to, points))) {
            answer.add(point.hertz).add(fmt::format("the gain at {:.4g} Hz", point.hertz), point.magnitude());
            answer.add(point.significant() ? degrees(point.gain) : NAN);
        }
        return answer;
    });
}

void bandwidth(Session& session) {
    measure(session, 2, [](Bench& bench) {
        const Reference reference = reference_of(bench);
        const Reading low = measure_low_corner(bench, reference);
        return Answer{}.add("the low corner", low).add("the high corner", measure_high_corner(bench, reference));
    });
}

void cmrr(Session& session, double hertz, std::optional<Balance> balance) {
    measure(session, 1, [=](Bench& bench) {
        return Answer{}.add("the rejection",
                            measure_cmrr(bench, bench.quiet_setup(), hertz, balance.value_or(Balance::balanced)));
    });
}

void impedance(Session& session, double hertz) {
    measure(session, 1, [=](Bench& bench) {
        return Answer{}.add("the impedance", measure_input_impedance(bench, bench.quiet_setup(), hertz));
    });
}

void noise(Session& session) {
    measure(session, 2, [](Bench& bench) {
        const Noise found = measure_noise(bench, reference_of(bench), bench.quiet_setup(), 1).front();
        return Answer{}.add("the rms noise", found.rms).add("the peak-to-peak noise", found.peak_to_peak);
    });
}

void recovery(Session& session, Disturbance::Kind kind) {
    measure(session, 1,
            [=](Bench& bench) { return Answer{}.add(measure_recovery(bench, reference_of(bench), {kind})); });
}

}  // namespace

void add_measure_commands(scpi::Tree& tree) {
    const scpi::Number hertz{
        .unit = scpi::Unit::hertz, .min = min_measured_hertz, .max = max_measured_hertz, .preset = reference_hertz};
    const Choice<Balance> balance{{{"BALanced", Balance::balanced}, {"IMBalanced", Balance::imbalanced}}};
    using enum Disturbance::Kind;
    const Choice<Disturbance::Kind> disturbance{
        {{"POSitive", positive_lead}, {"NEGative", negative_lead}, {"STEP", step}}};
    const auto add = [&](std::string_view header, auto parameters, auto handler, std::string_view help) {
        tree.command(header, std::move(parameters), handler, help).shared = true;
    };
    tree.section("Measurements");
    add("MEASure:GAIN?", takes(hertz), gain, "The differential gain in V/V");
    add("MEASure:RESPonse?",
        takes(Named{"from", hertz}, Named{"to", hertz},
              Named{"points", scpi::Integer{.min = 1, .max = 1000, .preset = 20}}),
        response, "Hz, V/V and degrees for each point, evenly spaced on a logarithmic scale");
    add("MEASure:BANDwidth?", takes(), bandwidth,
        "The two frequencies at which the gain is 3.01 dB below that at 10 Hz");
    add("MEASure:CMRR?", takes(hertz, scpi::Optional{balance}), cmrr,
        "Common-mode rejection in dB, with both electrodes at their least resistance or with 51 kOhm and 47 nF in the "
        "positive one");
    add("MEASure:IMPedance?", takes(hertz), impedance,
        "The magnitude of one input's impedance to the device's reference, in ohms");
    add("MEASure:NOISe?", takes(), noise, "Rms and peak to peak over 10 s and up to 1 kHz, in volts at the input");
    add("MEASure:RECovery?", takes(disturbance), recovery,
        "Seconds until the output stays within 0.1 mV, at the input, of where it was: after 2 s of lead-off or a 1 mV "
        "step");
}

}  // namespace ecgtester
