#include "instrument/measure/quick/recording.hpp"

#include "instrument/analysis/timing/alignment.hpp"
#include "instrument/stimulus/probes/probes.hpp"

namespace ecgtester::quick_loop {
namespace {

/// The model stands in for a gap in the sweep up to this many seconds from its edges.
constexpr double furthest_bridged = 0.25;

}  // namespace

LoopRecording::LoopRecording(std::unique_ptr<Signals> run, double scale)
    : run_(std::move(run)), alignment_(find_alignment(*run_, run_->between(markers[1], sweep.to))) {
    if (alignment_)
        capture_ = std::make_shared<const LoopCapture>(explain_run(*run_, std::max(0.0, alignment_->seconds), scale));
    find_sweep();
}

LoopRecording::LoopRecording(std::shared_ptr<const LoopCapture> capture, Timeline timeline,
                             const Calibration& calibration)
    : capture_(std::move(capture)) {
    std::unique_ptr<Response> response = spliced_response(*capture_, timeline.rate);
    run_ = std::make_unique<Signals>(std::move(timeline), calibration, std::move(response));
    run_->set_share(capture_->share);
    alignment_ = find_alignment(*run_, run_->between(markers[1], sweep.to));
    find_sweep();
}

void LoopRecording::find_sweep() {
    run_->align(alignment_.value_or(Alignment{run_->readout().digital ? assumed_latency : 0}));
    for (const auto& [first, end] : run_->gaps(run_->between(sweep.from, sweep.to)))
        sweep_gaps_.push_back({static_cast<double>(first) / run_->rate(), static_cast<double>(end) / run_->rate()});
}

Stretch LoopRecording::quiet_part() const {
    constexpr double early_answer_seconds = 0.1;
    constexpr double least_seconds = 1.5;
    const Stretch all = run_->between(silence.from, silence.to - early_answer_seconds);
    std::vector<Stretch> gaps = run_->gaps(all);
    gaps.push_back({all.end, all.end});
    Stretch longest;
    for (std::int64_t first = all.first; const Stretch& gap : gaps) {
        if (gap.first - first > longest.length()) longest = {first, gap.first};
        first = gap.end;
    }
    if (longest.length() < run_->samples_in(least_seconds))
        throw LostSamples("withheld, since too many samples are missing or wrong in the loop's silence");
    return longest;
}

bool LoopRecording::has_gaps() const { return !run_->gaps(run_->between(silence.from, seconds)).empty(); }

bool LoopRecording::is_sweep_spoilt(Span hertz) const {
    const Span played = Span{sweep_probe::time_of(hertz.from), sweep_probe::time_of(hertz.to)}.later_by(sweep.from);
    const auto spoils = [&](const Span& gap) { return gap.length() > 2 * furthest_bridged && gap.overlaps(played); };
    return std::ranges::any_of(sweep_gaps_, spoils) || capture_->explanation->misfit_deviation(played, hertz.from) > 0;
}

std::vector<double> LoopRecording::output_less_model(Stretch stretch) const {
    std::vector<double> values = run_->output(stretch);
    if (!run_->readout().digital) return values;
    const Periodic& expected = capture_->explanation->fit().without_tracer;
    for (auto index = static_cast<double>(stretch.first); double& value : values)
        value -= expected(index++ / run_->rate() + run_->lag() - assumed_latency);
    return values;
}

std::optional<Transfer> LoopRecording::qualified(Transfer point) const {
    const Explanation& explanation = *capture_->explanation;
    const LoopFit& fit = explanation.fit();
    const double played = sweep.from + sweep_probe::time_of(point.hertz);
    // A reading draws on the sweep for two periods to either side, and for as long as a filter may ring.
    const Span drawn_on = Span{played, played}.widened(std::max(0.3, 2 / point.hertz));
    const bool is_modelled = point.hertz < fit.top_hertz;
    for (const Span& gap : sweep_gaps_) {
        if (is_modelled ? gap.widened(-furthest_bridged).holds(played) : gap.overlaps(drawn_on)) return std::nullopt;
    }
    const double by_filter = std::abs(run_->board().filter(point.hertz));
    // The sweep begins too abruptly to show a zero-phase filter's slow ringing before it. The model has that ringing.
    constexpr double slow_below_hertz = 2.5;
    if (run_->readout().digital && point.hertz < slow_below_hertz) {
        const Transfer modelled = explanation.transfer(point.hertz);
        point.gain = modelled.gain * std::polar(1.0, two_pi * point.hertz * (run_->lag() - assumed_latency));
        point.deviation = modelled.deviation;
    } else if (is_modelled && !sweep_gaps_.empty()) {
        point.deviation = std::max(point.deviation, explanation.transfer(point.hertz).deviation / by_filter);
    }
    point.deviation = std::hypot(point.deviation, explanation.misfit_deviation(drawn_on, point.hertz) / by_filter);
    return point;
}

Transfer LoopRecording::qualified(Transfer point, const Section& section) const {
    if (capture_)
        point.deviation =
            std::hypot(point.deviation, capture_->explanation->misfit_deviation(section.span, point.hertz));
    return point;
}

}  // namespace ecgtester::quick_loop
