// The FETCh queries that analyse a logged run.
#include "instrument/analysis/beats/beats.hpp"
#include "instrument/analysis/model/fidelity.hpp"
#include "instrument/analysis/model/recovery.hpp"
#include "instrument/analysis/model/run_findings.hpp"
#include "instrument/analysis/statistics.hpp"
#include "instrument/analysis/timing/own_clock.hpp"
#include "instrument/analysis/tones.hpp"
#include "instrument/analysis/transfer/curve.hpp"
#include "instrument/reports/report.hpp"
#include "server/commands/answer.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/selection.hpp"

namespace ecgtester {
namespace {

using Analysis = std::function<Answer(Signals&)>;

Signals selected_samples(const Services& all, const Selection& selection) {
    Signals run{all.log, selection.run.id, selection.channel};
    run.select_samples(
        {static_cast<std::int64_t>(selection.first), static_cast<std::int64_t>(selection.first + selection.count)});
    return run;
}

/// `values` is how many numbers the reply has, even if none exists.
void analyse(Session& session, Bound start, Bound count, std::size_t values, DataFormat format,
             const Analysis& analysis) {
    await_selection(session, start, count, [=](Session& s, const Selection& selection) {
        const auto work = [=](Services& all) {
            Signals run = selected_samples(all, selection);
            return Answer::attempt(values, [&] { return analysis(run); });
        };
        in_slow_lane(s, work, [=](Session& resumed, const Answer& answer) {
            selection.warn(resumed);
            answer.send(resumed, format);
        });
    });
}

auto figures(std::size_t values, const Analysis& analysis) {
    return [=](Session& s, Bound start, Bound count) { analyse(s, start, count, values, DataFormat::ascii, analysis); };
}

/// For what compares the output with the stimulus. If a device's own samples cannot be placed, it says so.
Analysis aligned(const Analysis& analysis) {
    return [=](Signals& run) {
        const Stretch selected{run.first(), run.end()};
        const bool placed = align_by_stimulus(run).has_value();
        if (run.end() == run.first() || (run.end() - run.first()) < selected.length() / 20)
            throw Unmeasurable("the output is {:.2g} s late, and these samples end too soon; record for longer",
                               run.lag());
        if (placed) return analysis(run);
        try {
            return analysis(run).remark(unplaced_note(run));
        } catch (const Unmeasurable& reason) {
            throw Unmeasurable("{}; {}", reason.what(), unplaced_note(run));
        }
    };
}

auto figure(const char* name, Reading (*analysis)(Signals&)) {
    return figures(1, aligned([=](Signals& run) { return Answer{}.add(name, analysis(run)); }));
}

Answer list_of(const std::vector<double>& values) {
    Answer answer;
    for (const double value : values) answer.add(value);
    return answer;
}

auto array(const Analysis& analysis) {
    return [=](Session& s, Bound start, Bound count) {
        if (client(s).format == DataFormat::integer16)
            throw Error(Fault::conflict, "these values are no converter codes; choose FORM ASC or FORM REAL");
        analyse(s, start, count, 1, client(s).format, analysis);
    };
}

Answer beats(Signals& run) {
    const std::vector<double> times = find_beats(run);
    if (times.empty()) throw Unmeasurable("the output has no beat");
    return list_of(times);
}

Answer statistics(Signals& run) {
    const Moments output = output_statistics(run);
    const double tolerance = run.calibration().level_tolerance();
    Answer answer;
    for (const double volts : {output.lowest(), output.highest(), output.mean(), output.rms()})
        answer.add(volts, std::hypot(run.resolution(), tolerance * volts));
    return answer;
}

Answer recoveries(Signals& run) {
    Answer answer;
    std::size_t listed = 0;
    if (run.readout().digital && run.alignment().uncertainty == 0)
        throw Unmeasurable("a recovery is timed from its event, which takes a signal in the run; or use MEAS:REC?");
    for (const auto& [event, seconds] : find_recoveries(run)) {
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
    analyse(session, start, count, 2, DataFormat::ascii, aligned([=](Signals& run) {
                const Transfer found = output_tone(run, hertz);
                const double doubt =
                    std::max(gain_reading(found, run.calibration()).uncertainty, coverage * found.deviation);
                Answer answer = Answer{}.add(std::abs(found.gain), doubt);
                // It would include the delay, which a device's own samples do not show.
                return run.readout().digital ? answer.add(NAN) : answer.add_phase(found, run.calibration());
            }));
}

/// An empty list says that the run is sound, so one that cannot be examined gets a finding too.
std::vector<Finding> findings_in(Signals run) {
    try {
        const std::optional<std::vector<ClockJump>> jumps = align_by_stimulus(run);
        if (!jumps) throw Unmeasurable("{}", unplaced_note(run));
        return run_findings(run, *jumps);
    } catch (const Unmeasurable& reason) {
        return {{Finding::Kind::unexplained, fmt::format("No model could be fitted: {}.", reason.what())}};
    }
}

void fetch_findings(Session& session, Bound start, Bound count) {
    await_selection(session, start, count, [](Session& s, const Selection& selection) {
        const auto work = [=](Services& all) {
            return findings_as_json(findings_in(selected_samples(all, selection)));
        };
        in_slow_lane(s, work, [=](Session& resumed, const std::string& json) {
            selection.warn(resumed);
            reply_block(resumed, download_of_text(json));
        });
    });
}

}  // namespace

void add_analysis_commands(scpi::Tree& tree) {
    const auto range = range_parameters();
    tree.section("Analysing a run");
    tree.command("FETCh:BEATs?", range, array(aligned(beats)),
                 "The times of the beats that show in the output, in seconds, in the present FORMat");
    tree.command("FETCh:HRATe?", range, figure("the rate", heart_rate),
                 "Their mean rate in bpm, while the leads were on");
    tree.command("FETCh:GAIN?", range, figure("the gain", run_gain), "The gain in V/V for the signal that was played");
    tree.command("FETCh:SNR?", range, figure("the ratio", signal_to_noise),
                 "The output that follows the function against all the rest, in dB");
    tree.command("FETCh:DISTortion?", range, figure("the distortion", distortion),
                 "The rms difference from the aligned and scaled stimulus, in percent");
    tree.command(
        "FETCh:RECovery?", range, figures(1, aligned(recoveries)),
        "For each lead reconnection and offset step, the seconds until the baseline stays within 0.1 mV at the input");
    tree.command("FETCh:TONE?",
                 std::tuple_cat(takes(scpi::Number{scpi::Unit::hertz, 1e-3, wire::max_rate / 2.0, 10}), range), tone,
                 "The output at one frequency: volts, and degrees against a sine from the start of the run, or 9.91E37 "
                 "for a digital device");
    tree.command("FETCh:FINDings?", range, fetch_findings,
                 "What a linear model of the device leaves unexplained, such as dropouts, spikes and hum, as a JSON "
                 "list in a block");
    tree.command("FETCh:SPECtrum?", range, array([](Signals& run) { return list_of(spectral_density(run)); }),
                 "Volts per root hertz, evenly from 0 to half the rate, in the present FORMat");
    tree.command("FETCh:STATistics?", range, figures(4, statistics),
                 "The output's minimum, maximum, mean and rms, in volts");
}

}  // namespace ecgtester
