#include "instrument/reports/loop_traces.hpp"

#include "instrument/dsp/moments.hpp"
#include "instrument/dsp/running.hpp"
#include "instrument/reports/run_report.hpp"
#include "instrument/reports/svg.hpp"
#include "instrument/stimulus/probes/probes.hpp"

namespace ecgtester {
namespace {

using quick_loop::LoopCapture;

/// By the recording's own seconds. A line crosses what is missing.
Trace findings_trace(const LoopCapture& capture) {
    constexpr std::size_t most_marks = 200;
    const Span span = capture.explanation->span();
    const Span recorded{capture.recorded_at(capture.track.seen.from), capture.recorded_at(capture.track.seen.to)};
    std::vector<double> values(static_cast<std::size_t>(recorded.length() * capture.nominal_rate) + 1, NAN);
    const quick_loop::Samples all{capture.values};
    const DeviceClock& clock = capture.track.clock;
    for (const float& value :
         all.between(clock.index_at(capture.track.seen.from), clock.index_at(capture.track.seen.to))) {
        const double seconds =
            capture.recorded_at(clock.seconds_at(static_cast<double>(&value - capture.values.data())));
        values[std::min(static_cast<std::size_t>(std::lround((seconds - recorded.from) * capture.nominal_rate)),
                        values.size() - 1)] = value;
    }
    bridge_lost(values, 0);
    const std::int64_t first = std::llround(recorded.from * capture.nominal_rate);
    const ReadValues read = [&](std::int64_t from, std::size_t count) {
        const auto some = std::span{values}.subspan(static_cast<std::size_t>(from - first), count);
        return std::vector<double>(some.begin(), some.end());
    };
    Trace trace = envelope({.title = "The recording as it is, with its findings"}, capture.nominal_rate,
                           {first, first + std::ssize(values)}, read);
    trace.unit = capture.unit;
    for (const Finding& finding : capture.damage.findings) {
        if (!finding.place || trace.marks.size() == most_marks) continue;
        const bool is_brief = finding.place->length() < span.length() / 400;
        trace.marks.push_back({finding.place->from, is_brief ? finding.place->from : finding.place->to,
                               std::string{name_of(finding.kind)}});
    }
    return trace;
}

/// The cleaned samples, with the tracer left out of them and of the stimulus.
Trace over_stimulus(const QuickLook& look, Span span, std::string_view title) {
    Signals& run = look.recording().run();
    const ReadValues played = [&](std::int64_t first, std::size_t count) {
        std::vector<double> millivolts = run.stimulus(Signals::Part::differential, first, count);
        for (double& value : millivolts) value *= 1e3;
        return millivolts;
    };
    Trace trace =
        envelope({.title = fmt::format(
                      "{}: the samples that were graded, referred to the input, over the stimulus in grey", title)},
                 run.rate(), run.between(span.from, span.to), played);
    trace.unit = "mV";
    const double rest = moments_of(run.samples(run.between(quick_loop::silence.to - 1, quick_loop::silence.to))).mean();
    const double gain = look.capture().explanation->fit().gain;
    const std::vector<double> samples = run.samples(run.between(span.from, span.to));
    for (double index = 0.5; const double value : samples)
        trace.samples.emplace_back(span.from + index++ * span.length() / static_cast<double>(samples.size()),
                                   1e3 * (value - rest) / gain);
    for (const auto& [first, end] : run.gaps(run.between(span.from, span.to)))
        trace.marks.push_back(
            {static_cast<double>(first) / run.rate(), static_cast<double>(end) / run.rate(), "modelled"});
    return trace;
}

}  // namespace

std::vector<Trace> finding_traces(const QuickLook& look) {
    const LoopCapture* const capture = look.recording().capture();
    const auto has_place = [](const Finding& finding) { return finding.place.has_value(); };
    if (capture == nullptr || std::ranges::none_of(capture->damage.findings, has_place)) return {};
    return {findings_trace(*capture)};
}

Trace lead_trace(const std::string& label, const LoopCapture& timed, std::span<const float> placed, double share) {
    using namespace quick_loop;
    constexpr double first_hertz = 1;
    constexpr int points = 360;
    const Span recorded = timed.explanation->span();
    const double start = sweep.from + sweep_probe::time_of(first_hertz);
    Trace trace{.title = label, .on_paper = true, .from = start, .to = start + sheet_seconds};
    const double pass = seconds * std::ceil((recorded.from - start) / seconds);
    Moments middle;
    for (int i = 0; i < points; ++i) {
        const double time = std::lerp(trace.from, trace.to, (i + 0.5) / points);
        const auto expected = static_cast<float>(1e3 * share * volts_at(time, wire::max_rate));
        trace.columns.emplace_back(expected, expected);
        const auto index =
            std::llround(timed.track.clock.index_at(pass + time - (pass + time < recorded.to ? 0 : seconds)));
        if (index < 0 || index >= std::ssize(placed) || std::isnan(placed[static_cast<std::size_t>(index)])) continue;
        middle.add(trace.samples.emplace_back(time, placed[static_cast<std::size_t>(index)]).second);
    }
    for (auto& [time, value] : trace.samples) value -= static_cast<float>(middle.mean());
    return trace;
}

LeadSheet loop_sheet(std::vector<Trace> traces, double gain, const std::string& wiring) {
    constexpr double twice_the_usual_scale = 20;
    for (Trace& trace : traces) {
        for (auto& [time, value] : trace.samples) value *= static_cast<float>(1e3 / gain);
    }
    return {
        fmt::format(
            "The loop's slow sweep under the wiring {}, referred to the input, over what each lead should show in grey",
            wiring),
        twice_the_usual_scale, std::move(traces)};
}

std::vector<Trace> loop_traces(const QuickLook& look) {
    std::vector<Trace> traces = finding_traces(look);
    if (look.recording().capture() == nullptr || !look.recording().run().readout().digital) return traces;
    traces.push_back(over_stimulus(look, {0, quick_loop::seconds}, "The loop"));
    traces.push_back(
        over_stimulus(look, Span{-0.1, 0.9}.later_by(quick_loop::markers[2]), "A marker and the start of the sine"));
    return traces;
}

}  // namespace ecgtester
