// The FETCh queries that analyse a logged run.
#include "instrument/analysis/alignment.hpp"
#include "instrument/analysis/beats.hpp"
#include "instrument/analysis/curve.hpp"
#include "instrument/analysis/fidelity.hpp"
#include "instrument/analysis/recovery.hpp"
#include "instrument/analysis/statistics.hpp"
#include "instrument/analysis/tones.hpp"
#include "server/commands/answer.hpp"
#include "server/commands/selection.hpp"

namespace ecgtester {
namespace {

using Analysis = std::function<Answer(Signals&)>;

/// `values` is how many numbers the reply has, even if none exists.
void analyse(Session& session, Bound start, Bound count, std::size_t values, DataFormat format,
             const Analysis& analysis) {
    await_selection(session, start, count, [=](Session& s, const Selection& selection) {
        const auto work = [=](Services& all) {
            Signals run{all.log, selection.run.id};
            run.restrict_to(static_cast<std::int64_t>(selection.first),
                            static_cast<std::int64_t>(selection.first + selection.count));
            return Answer::attempt(values, [&] { return analysis(run); });
        };
        in_slow_lane(s, work, [=](Session& resumed, const Answer& answer) {
            selection.warn_if_cut_short(resumed);
            answer.send(resumed, format);
        });
    });
}

auto figures(std::size_t values, Answer (*analysis)(Signals&)) {
    return [=](Session& s, Bound start, Bound count) { analyse(s, start, count, values, DataFormat::ascii, analysis); };
}

/// For what compares the output with the stimulus.
Signals& aligned(Signals& run) {
    const Stretch selected{run.first(), run.end()};
    run.align(own_alignment(run));
    if (run.end() == run.first() || (run.end() - run.first()) < selected.length() / 20)
        throw Unmeasurable("the output is {:.2g} s late, and these samples end too soon; record for longer", run.lag());
    return run;
}

auto figure(const char* name, Reading (*analysis)(Signals&)) {
    return [=](Session& s, Bound start, Bound count) {
        analyse(s, start, count, 1, DataFormat::ascii,
                [=](Signals& run) { return Answer{}.add(name, analysis(aligned(run))); });
    };
}

auto array(std::vector<double> (*analysis)(Signals&)) {
    return [=](Session& s, Bound start, Bound count) {
        if (client(s).format == DataFormat::integer16)
            throw Error(Fault::conflict, "these values are no converter codes; choose FORM ASC or FORM REAL");
        analyse(s, start, count, 1, client(s).format, [=](Signals& run) {
            Answer answer;
            for (const double value : analysis(run)) answer.add(value);
            return answer;
        });
    };
}

std::vector<double> beats(Signals& run) {
    std::vector<double> times = find_beats(aligned(run));
    if (times.empty()) throw Unmeasurable("the output has no beat");
    return times;
}

Answer statistics(Signals& run) {
    const Moments output = output_statistics(run);
    Answer answer;
    for (const double volts : {output.lowest(), output.highest(), output.mean(), output.rms()})
        answer.add(volts, std::hypot(run.resolution(), run.calibration().gain_tolerance * volts));
    return answer;
}

Answer recoveries(Signals& run) {
    Answer answer;
    std::size_t listed = 0;
    for (const auto& [event, seconds] : find_recoveries(aligned(run))) {
        if (event.kind == Event::Kind::impedance_step) continue;
        ++listed;
        if (seconds.is_bound()) {
            answer.add(NAN).remark(not_back_after(event, run));
        } else {
            answer.add(seconds.value, seconds.uncertainty);
        }
    }
    if (listed == 0) throw Unmeasurable("the run has no lead reconnection or offset step");
    return answer;
}

void tone(Session& session, double hertz, Bound start, Bound count) {
    analyse(session, start, count, 2, DataFormat::ascii, [=](Signals& run) {
        const Transfer found = output_tone(aligned(run), hertz);
        const double doubt = std::max(gain_reading(found, run.calibration()).uncertainty, coverage * found.deviation);
        return Answer{}.add(std::abs(found.gain), doubt).add_phase(found, run.calibration());
    });
}

}  // namespace

void add_analysis_commands(scpi::Tree& tree) {
    const auto range = range_parameters();
    tree.section("Analysing a run");
    tree.command("FETCh:BEATs?", range, array(beats),
                 "The times of the beats that show in the output, in seconds, in the present FORMat");
    tree.command("FETCh:HRATe?", range, figure("the rate", heart_rate),
                 "Their mean rate in bpm, while the leads were on");
    tree.command("FETCh:GAIN?", range, figure("the gain", run_gain), "The gain in V/V for the signal that was played");
    tree.command("FETCh:SNR?", range, figure("the ratio", signal_to_noise),
                 "The output that follows the function against all the rest, in dB");
    tree.command("FETCh:DISTortion?", range, figure("the distortion", distortion),
                 "The rms difference from the aligned and scaled stimulus, in percent");
    tree.command(
        "FETCh:RECovery?", range, figures(1, recoveries),
        "For each lead reconnection and offset step, the seconds until the baseline stays within 0.1 mV at the input");
    tree.command("FETCh:TONE?",
                 std::tuple_cat(takes(scpi::Number{scpi::Unit::hertz, 1e-3, wire::max_rate / 2.0, 10}), range), tone,
                 "The output at one frequency: volts, and degrees against a sine from the start of the run");
    tree.command("FETCh:SPECtrum?", range, array([](Signals& run) { return spectral_density(run); }),
                 "Volts per root hertz, evenly from 0 to half the rate, in the present FORMat");
    tree.command("FETCh:STATistics?", range, figures(4, statistics),
                 "The output's minimum, maximum, mean and rms, in volts");
}

}  // namespace ecgtester
