#include "instrument/suites/method.hpp"

#include "instrument/reports/loop_traces.hpp"
#include "instrument/reports/run_report.hpp"

namespace ecgtester {

Examination::Examination(Bench& bench, Report& report, std::optional<quick_loop::LoopRecording> recorded)
    : subject(bench), report_(report), recorded_(std::move(recorded)) {
    if (const NetlistNote* netlist = report.board.netlist(); netlist != nullptr && bench.analyser() != nullptr)
        design.emplace(*bench.analyser(), *netlist);
}

Method Method::or_small_signal(std::string_view text, std::function<Reading(SmallSignal&)> read) && {
    analysis = {fmt::format("Small-signal analysis {}", text), std::move(read)};
    return std::move(*this);
}

Signals& Examination::experiment(const std::string& name, const Setup& setup) {
    const double gain = subject.reference().gain();
    Signals& run = *subject.once(experiments_[name], [&] {
        std::unique_ptr<Signals> played = subject.bench().record(setup, {.is_last = true});
        const RunId id = played->record().summary.id;  // A part of a programme has none.
        const std::string title =
            name + (channel.empty() ? "" : " in " + channel) + (id == 0 ? "" : fmt::format(", run {}", id));
        for (Trace& trace : traces_of(*played, title, gain)) report_.traces.push_back(std::move(trace));
        return played;
    });
    run.restrict_to(0, run.samples_in(setup.acquisition.seconds));
    return run;
}

const QuickLook& Examination::quick_look() {
    return subject.once(quick_look_, [&] {
        QuickLook look = find_look   ? find_look()
                         : recorded_ ? QuickLook{subject.board(), std::move(*recorded_)}
                                     : QuickLook{subject};
        for (Trace& trace : channel.empty() ? loop_traces(look) : finding_traces(look)) {
            if (!channel.empty()) trace.title = fmt::format("{}: {}", channel, trace.title);
            report_.traces.push_back(std::move(trace));
        }
        constexpr std::size_t most_findings = 2000;
        for (Finding& finding : look.findings()) report_.findings.emplace_back(std::move(finding)).channel = channel;
        report_.findings.resize(std::min(report_.findings.size(), most_findings));
        return look;
    });
}

const Reading& Examination::small_wave_gain(const Wave& wave, bool riding) {
    const Wave slight{wave.function, wave.hertz, std::min(0.25e-3, subject.reference().level / 2)};
    return subject.once(small_wave_gains_[{wave.function, wave.hertz, riding}], [&] {
        return riding ? measure_riding_gain(subject, slight, 0) : measure_swing_gain(subject, slight);
    });
}

const Drift& Examination::drift() {
    return subject.once(drift_, [&] { return measure_drift(subject); });
}

const Aftermath& Examination::impulse(double volts) {
    return subject.once(impulses_[volts], [&] { return measure_impulse(subject, volts); });
}

const PacerDistortion& Examination::pacer_distortion(const PacingTest& pulse) {
    return subject.once(pacer_distortions_[{pulse.volts, pulse.seconds}],
                        [&] { return measure_pacer_distortion(subject, pulse); });
}

double hertz_of(Keys& keys, const std::string& key) {
    return keys.number(key, min_measured_hertz, max_measured_hertz).value_or(reference_hertz);
}

RcNetwork network_of(Keys& keys, RcNetwork otherwise) {
    return {keys.number("ohms", 0, 999e3).value_or(otherwise.ohms),
            keys.number("farads", 1.5e-9, 120e-9).value_or(otherwise.farads)};
}

std::string network_text(const RcNetwork& network) {
    return fmt::format("{:g} k\u03A9 \u2225 {:g} nF", network.ohms / 1e3, network.farads * 1e9);
}

std::string Offset::text() const { return volts_ == 0 ? "" : fmt::format(", on \u00B1{:g} mV", volts_ * 1e3); }

Cost Offset::cost(double runs, double seconds) const {
    if (volts_ == 0) return {runs * seconds};
    return {.seconds = 2 * runs * seconds, .offsets = 2 * runs};
}

std::function<void(const Bench&)> Offset::reach(double peak) const {
    return [most = volts_ + peak](const Bench& bench) { bench.require_differential(-most, most); };
}

Reading worse_sign(double volts, const std::function<Reading(double)>& measure, const Criterion& limits) {
    Reading positive = measure(volts);
    if (volts == 0) return positive;
    const Reading negative = measure(-volts);
    return limits.margin(negative.value) < limits.margin(positive.value) ? negative : positive;
}

}  // namespace ecgtester
