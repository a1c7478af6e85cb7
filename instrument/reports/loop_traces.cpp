#include "instrument/reports/loop_traces.hpp"

#include "instrument/dsp/quantile.hpp"
#include "instrument/reports/run_report.hpp"

namespace ecgtester {
namespace {

using quick_loop::Passes;

/// The silence's, or where that is not to be had, that of all.
double resting_level(const std::vector<Passes::Point>& points) {
    std::vector<double> all;
    std::vector<double> silent;
    for (const auto& [time, value] : points) {
        all.push_back(value);
        if (quick_loop::silence.overlaps({time, time})) silent.push_back(value);
    }
    return quantile(silent.empty() ? all : silent, 0.5);
}

/// Wherever samples are missing for longer than a step.
std::vector<Trace::Mark> marks_of_losses(const std::vector<Passes::Point>& points, double rate) {
    constexpr std::size_t most_marks = 200;
    std::vector<Trace::Mark> marks;
    const auto mark = [&](double from, double to) {
        if (marks.size() < most_marks) marks.push_back({std::max(from, 0.0), to, "withheld"});
    };
    constexpr double at_the_ends = 0.2;
    if (points.front().time > at_the_ends) mark(0, points.front().time);
    for (std::size_t i = 1; i < points.size(); ++i) {
        if (points[i].time - points[i - 1].time > 1.9 / rate) mark(points[i - 1].time, points[i].time);
    }
    if (points.back().time < quick_loop::seconds - at_the_ends) mark(points.back().time, quick_loop::seconds);
    return marks;
}

}  // namespace

std::vector<Trace> loop_traces(const QuickLook& look) {
    const Passes& passes = look.passes();
    if (passes.take() == nullptr) return {};
    const std::vector<Passes::Point> points = passes.points();
    if (points.empty()) return {};
    const quick_loop::Track& track = passes.take()->track;
    const double level = resting_level(points);
    const double gain = look.rough_gain();
    Signals& run = passes.best();
    const ReadValues played = [&](std::int64_t first, std::size_t count) {
        std::vector<double> millivolts = run.stimulus(Signals::Part::differential, first, count);
        for (auto index = static_cast<double>(first); double& value : millivolts)
            value = 1e3 * (value + (passes.has_tracer() ? quick_loop::tracer::at(index++ / run.rate()) : 0));
        return millivolts;
    };
    constexpr quick_loop::Span close_up{quick_loop::markers[2] - 0.1, quick_loop::markers[2] + 0.9};
    std::vector<Trace> traces;
    for (const auto& [span, title] : {std::pair{quick_loop::Span{0, quick_loop::seconds}, "The loop"},
                                      {close_up, "A marker and the start of the sine"}}) {
        Trace trace = envelope(
            {.title = fmt::format(
                 "{}: the device's samples, referred to the input, over the differential stimulus in grey", title)},
            run.rate(), run.between(span.from, span.to), played);
        for (const auto& [time, value] : points) {
            if (span.overlaps({time, time})) trace.samples.emplace_back(time, 1e3 * (value - level) / gain);
        }
        trace.marks = marks_of_losses(points, track.rate.value);
        if (!trace.samples.empty()) traces.push_back(std::move(trace));
    }
    return traces;
}

}  // namespace ecgtester
