#include "instrument/analysis/model/loop/clean_pass.hpp"

#include <algorithm>

#include "instrument/analysis/transfer/hold.hpp"
#include "instrument/dsp/moments.hpp"
#include "instrument/stimulus/probes/probes.hpp"

namespace ecgtester::quick_loop {
namespace {

/// A part of the stimulus's axis, and the response that it is read from.
struct Splice {
    Stretch stretch;
    std::shared_ptr<const Response> source;
    bool is_gap = false;
};

class SplicedResponse final : public Response {
public:
    /// They follow each other with no space between.
    explicit SplicedResponse(std::vector<Splice> splices) : splices_(std::move(splices)) {}

    [[nodiscard]] const Readout& readout() const override { return splices_.front().source->readout(); }
    [[nodiscard]] Stretch extent() const override {
        return {splices_.front().stretch.first, splices_.back().stretch.end};
    }

    [[nodiscard]] std::vector<double> values(Stretch stretch) const override {
        return joined(stretch, &Response::values);
    }
    [[nodiscard]] std::vector<double> samples(Stretch stretch) const override {
        return joined(stretch, &Response::samples);
    }

    [[nodiscard]] std::vector<Stretch> gaps(Stretch stretch) const override {
        std::vector<Stretch> found;
        for (const Splice& splice : splices_) {
            if (const Stretch part = part_of(stretch, splice); splice.is_gap && part.length() > 0)
                found.push_back(part);
        }
        return found;
    }

private:
    [[nodiscard]] Stretch part_of(Stretch stretch, const Splice& splice) const {
        return {&splice == &splices_.front() ? stretch.first : std::max(stretch.first, splice.stretch.first),
                &splice == &splices_.back() ? stretch.end : std::min(stretch.end, splice.stretch.end)};
    }

    [[nodiscard]] std::vector<double> joined(Stretch stretch,
                                             std::vector<double> (Response::*read)(Stretch) const) const {
        std::vector<double> all;
        for (const Splice& splice : splices_) {
            const Stretch part = part_of(stretch, splice);
            if (part.length() > 0) std::ranges::copy((*splice.source.*read)(part), std::back_inserter(all));
        }
        return all;
    }

    std::vector<Splice> splices_;
};

/// One sample for each of the stimulus's.
class StoredResponse final : public Response {
public:
    StoredResponse(Readout readout, std::vector<float> values)
        : readout_(std::move(readout)), values_(std::move(values)) {}

    [[nodiscard]] const Readout& readout() const override { return readout_; }
    [[nodiscard]] Stretch extent() const override { return {0, std::ssize(values_)}; }
    [[nodiscard]] std::vector<double> values(Stretch stretch) const override {
        return {values_.begin() + stretch.first, values_.begin() + stretch.end};
    }

private:
    Readout readout_;
    std::vector<float> values_;
};

/// The loop that starts at `start`, with a second before and after it.
std::shared_ptr<const Response> pass_from(const LoopCapture& capture, double start, double rate) {
    DeviceClock clock = capture.track.clock;
    const Stretch indices{std::llround(clock.index_at(start - 1)), std::llround(clock.index_at(start + seconds + 1))};
    for (DeviceClock::Knot& knot : clock.knots)
        knot = {knot.index - static_cast<double>(indices.first), knot.seconds + assumed_latency - start};
    const auto values =
        std::make_shared<const std::vector<float>>(capture.explanation->cleaned(capture.values, indices, false));
    const auto read = [values](std::int64_t first, std::size_t count) {
        const auto some = std::span{*values}.subspan(static_cast<std::size_t>(first), count);
        return std::vector<double>(some.begin(), some.end());
    };
    return device_response({indices.length(), read, capture.unit, capture.resolution}, std::move(clock), rate);
}

/// How well a recording shows a short span: 2 if it is sound with room to spare, 1 if only just, and otherwise 0.
int soundness(const Explanation& explanation, Span span) {
    constexpr double interpolation_reach = 0.15;
    const auto is_sound = [&](Span part) {
        return explanation.span().holds(part) &&
               std::ranges::none_of(explanation.gaps(), [&](const Span& gap) { return gap.overlaps(part); });
    };
    return is_sound(span.widened(interpolation_reach)) ? 2 : is_sound(span) ? 1 : 0;
}

}  // namespace

std::unique_ptr<Response> spliced_response(const LoopCapture& capture, double rate) {
    constexpr double cell = 0.02;
    const Explanation& explanation = *capture.explanation;
    const auto cells = static_cast<int>(std::lround(seconds / cell));
    struct Pass {
        double start = 0;
        std::vector<int> soundness{};
        int total = 0;
        std::shared_ptr<const Response> response{};
    };
    std::vector<Pass> passes;
    for (auto loop = static_cast<int>(loop_of(explanation.span().from)); loop * seconds < explanation.span().to;
         ++loop) {
        Pass& pass = passes.emplace_back(Pass{loop * seconds});
        for (int i = 0; i < cells; ++i)
            pass.total +=
                pass.soundness.emplace_back(soundness(explanation, Span{0, cell}.later_by(pass.start + i * cell)));
    }
    std::ranges::stable_sort(passes, std::greater{}, &Pass::total);

    std::vector<Splice> splices;
    const auto moment = [&](int i) { return std::llround((i * cell + assumed_latency) * rate); };
    for (int i = 0; i < cells; ++i) {
        const auto here = [&](const Pass& pass) { return pass.soundness[static_cast<std::size_t>(i)]; };
        Pass& best = *std::ranges::max_element(passes, {}, here);
        if (!best.response) best.response = pass_from(capture, best.start, rate);
        if (splices.empty() || splices.back().source != best.response || splices.back().is_gap != (here(best) == 0))
            splices.push_back({{moment(i)}, best.response, here(best) == 0});
        splices.back().stretch.end = moment(i + 1);
    }
    splices.front().stretch.first = -std::llround(rate / 2);
    splices.back().stretch.end += std::llround(rate / 2);
    return std::make_unique<SplicedResponse>(std::move(splices));
}

LoopCapture explain_run(Signals& run, double latency, double scale) {
    const double rough_gain =
        std::numbers::sqrt2 *
        moments_of(run.output(run.between(direct.span.from + latency, direct.span.to + latency))).deviation() / level;
    const std::vector<double> volts = run.output({0, run.end()});
    LoopCapture capture{{volts.begin(), volts.end()}, run.rate(), run.readout().unit, run.resolution()};
    capture.track.clock = DeviceClock::steady(run.rate(), -latency);
    capture.share = run.share();
    capture.track.seen = {0, seconds};
    capture.recorded_at = [latency](double time) { return time + latency; };
    const auto played = [&](double hertz) { return sweep.from + sweep_probe::time_of(hertz) + latency; };
    // The model has the stimulus without the DAC's steps, which count when the loop is played at a low level.
    const double dac_step = rough_gain / scale * run.calibration().differential_step();
    capture.explanation = std::make_shared<const Explanation>(LoopSamples{
        .values = capture.values,
        .clock = capture.track.clock,
        .span = capture.track.seen,
        .resolution = std::max(capture.resolution, dac_step),
        .rough_gain = std::max(rough_gain, run.resolution() / level),
        .scale = scale,
        .recorded_at = capture.recorded_at,
        .is_analog = true,
        .may_have_images = find_hold_rate(run.output(run.between(played(3), played(42))), run.rate()).has_value(),
        .share = run.share()});
    const Explanation& explanation = *capture.explanation;
    for (const Finding& finding : explanation.findings()) capture.damage.add(finding);
    if (explanation.findings().empty()) return capture;

    const auto stored = std::make_shared<const StoredResponse>(
        run.readout(), explanation.cleaned(capture.values, {0, run.end()}, true));
    std::vector<Splice> splices{{{0, 0}, stored}};
    for (const Span& gap : explanation.gaps()) {
        const Stretch stretch = run.between(gap.from + latency, gap.to + latency);
        splices.back().stretch.end = stretch.first;
        splices.insert(splices.end(), {{stretch, stored, true}, {{stretch.end}, stored}});
    }
    splices.back().stretch.end = run.end();
    run.read_through(std::make_unique<SplicedResponse>(std::move(splices)));
    return capture;
}

}  // namespace ecgtester::quick_loop
