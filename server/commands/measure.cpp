// MEASure: queries that set up their own stimulus, run it and analyse it.
#include <future>

#include "instrument/measure/inputs.hpp"
#include "instrument/measure/loss.hpp"
#include "instrument/measure/noise.hpp"
#include "instrument/measure/response.hpp"
#include "instrument/measure/settling.hpp"
#include "server/commands/answer.hpp"
#include "server/commands/replies.hpp"

namespace ecgtester {
namespace {

using scpi::Choice;
using scpi::Named;
using scpi::takes;

/// Only this connection waits. `values` is how many numbers the reply has, even if none exists.
void measure(Session& session, std::size_t values, std::function<Answer(Subject&)> procedure) {
    Services& all = services(session);
    const auto outcome =
        std::make_shared<std::packaged_task<Answer(Bench&)>>([values, procedure = std::move(procedure)](Bench& bench) {
            Subject subject{bench};
            return Answer::attempt(values, [&] { return procedure(subject); });
        });
    const std::shared_future<Answer> answer = outcome->get_future();
    all.procedures.start(all.label, simulator_note(all), [outcome](Bench& bench) {
        (*outcome)(bench);
        return Task{};
    });
    warn_of_replaced_device(session);
    client(session).recalled.reset();
    session.await(all.tester.end_of_operation(), [answer](Session& s) { answer.get().send(s); });
}

void measure_one(Session& session, const char* name, std::function<Reading(Subject&)> procedure) {
    measure(session, 1, [name, procedure = std::move(procedure)](Subject& subject) {
        return Answer{}.add(name, procedure(subject));
    });
}

void gain(Session& session, double hertz) {
    measure_one(session, "the gain", [=](Subject& s) { return gain_reading(s.gain(hertz), s.board().calibration()); });
}

void polarity(Session& session) {
    measure(session, 1, [](Subject& s) { return Answer{}.add(s.alignment().sign, 0); });
}

void delay(Session& session) { measure_one(session, "the delay", &Subject::delay); }

void sample_rate(Session& session) { measure_one(session, "the rate", &Subject::sample_rate); }

void response(Session& session, double from, double to, std::int64_t count) {
    const auto points = static_cast<std::size_t>(count);
    measure(session, 3 * points, [=](Subject& s) {
        const Calibration& calibration = s.board().calibration();
        std::ignore = s.board().rate_for(0, std::max(from, to));
        const std::vector<double> wanted = log_spaced(from, to, points);
        const double bandwidth = s.bench().bandwidth();
        std::vector<double> in_band = wanted;
        std::erase_if(in_band, [&](double hertz) { return hertz >= bandwidth; });
        if (in_band.empty()) s.board().require_band(from);
        const std::vector<Transfer> found = measure_response(s, in_band);
        // A digital device's phases are without the delay of a QRS, and share its uncertainty.
        const double timing = s.board().input() ? s.alignment().uncertainty : 0;
        Answer answer;
        for (auto point = found.begin(); const double hertz : wanted) {
            answer.add(hertz, 0);
            if (hertz >= bandwidth) {
                answer.add(NAN).add(NAN);
                continue;
            }
            answer.add(fmt::format("the gain at {:.4g} Hz", hertz), gain_reading(*point, calibration));
            point->significant() ? answer.add_phase(*point, calibration, timing) : answer.add(NAN);
            ++point;
        }
        if (in_band.size() < wanted.size())
            answer.remark(
                fmt::format("from {:.3g} Hz up, the device's samples cannot tell a tone from its alias", bandwidth));
        return answer;
    });
}

void bandwidth(Session& session) {
    measure(session, 2, [](Subject& s) {
        const Reading low = measure_low_corner(s);
        return Answer{}.add("the low corner", low).add("the high corner", measure_high_corner(s));
    });
}

void cmrr(Session& session, double hertz, std::optional<Balance> balance) {
    measure_one(session, "the rejection",
                [=](Subject& s) { return measure_cmrr(s, hertz, balance.value_or(Balance::balanced)); });
}

void impedance(Session& session, double hertz) {
    measure_one(session, "the impedance", [=](Subject& s) { return measure_input_impedance(s, hertz); });
}

void impedance_loss(Session& session, double hertz) {
    measure_one(session, "the loss", [=](Subject& s) { return measure_lead_loss(s, {standard_source, hertz}); });
}

void noise(Session& session) {
    measure(session, 2, [](Subject& s) {
        const Noise found = measure_noise(s, s.reference(), s.board().quiet_setup(), 1).front();
        return Answer{}.add("the rms noise", found.rms).add("the peak-to-peak noise", found.peak_to_peak);
    });
}

void recovery(Session& session, Disturbance::Kind kind) {
    measure_one(session, "the recovery", [=](Subject& s) { return measure_recovery(s, {kind}); });
}

void uncertainties(Session& session) {
    if (client(session).uncertainties.empty())
        throw Error(Fault::no_data, "this connection has had no MEASure or analysing FETCh since *RST");
    reply_values(session, client(session).uncertainties, DataFormat::ascii);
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
    add("MEASure:POLarity?", takes(), polarity, "1 if a QRS appears upright, and -1 if it is inverted");
    add("MEASure:DELay?", takes(), delay, "The seconds by which the peak of a QRS appears late, up to 2");
    add("MEASure:SRATe?", takes(), sample_rate, "A digital device's true sample rate, by the board's clock");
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
    add("MEASure:IMPedance:LOSS?", takes(hertz), impedance_loss,
        "The percentage of a sine that is lost behind 620 kOhm and 4.7 nF, in the worse lead");
    add("MEASure:NOISe?", takes(), noise, "Rms and peak to peak over 10 s and up to 1 kHz, in volts at the input");
    add("MEASure:RECovery?", takes(disturbance), recovery,
        "Seconds until the output stays within 0.1 mV, at the input, of where it was: after 2 s of lead-off or a 1 mV "
        "step");
    add("MEASure:UNCertainty?", takes(), uncertainties,
        "For each value of this connection's latest MEASure or analysing FETCh, how near the truth is 95 times in 100. "
        "9.91E37 for a bound");
}

}  // namespace ecgtester
