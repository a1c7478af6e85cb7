#include "instrument/analysis/signals.hpp"

#include <algorithm>
#include <utility>

namespace ecgtester {
namespace {

Timeline keeping_only(Signals::Part part, Timeline timeline) {
    if (part == Signals::Part::differential) return timeline;
    Change silence;
    silence.set([](Settings& s) -> auto& { return s.differential.offset; }, 0);
    if (part == Signals::Part::function) {
        silence.set([](Settings& s) -> auto& { return s.differential.amplitude; }, 0);
        for (const auto artefact :
             {&Artefacts::muscle, &Artefacts::wander, &Artefacts::respiration, &Artefacts::motion}) {
            silence.set([=](Settings& s) -> auto& { return s.artefacts.*artefact; }, 0);
        }
    }
    silence.apply(timeline.initial);
    for (TimedChange& entry : timeline.changes) entry.change.merge(silence);
    return timeline;
}

}  // namespace

Signals::Signals(const RunLog& log, RunId id)
    : log_(log),
      record_(log.read(id)),
      output_(log, record_.summary),
      end_(static_cast<std::int64_t>(record_.summary.samples)) {}

void Signals::align(const Alignment& alignment) {
    alignment_ = alignment;
    const std::int64_t before = std::exchange(lag_, std::max<std::int64_t>(0, samples_in(alignment.seconds)));
    restrict_to(std::max(first_ + before - lag_, -static_cast<std::int64_t>(record_.delay_samples)),
                end_ + before - lag_);
}

void Signals::restrict_to(std::int64_t first, std::int64_t end) {
    end_ = std::clamp(end, -lag_, static_cast<std::int64_t>(record_.summary.samples) - lag_);
    first_ = std::clamp(first, -lag_, end_);
}

std::vector<double> Signals::output(std::int64_t first, std::size_t count) const {
    std::vector<double> volts(count);
    std::ranges::transform(output_.codes(static_cast<std::uint64_t>(first + lag_), count), volts.begin(),
                           [step = resolution(), bottom = calibration().adc_volts(0)](std::uint16_t code) {
                               return bottom + code * step;
                           });
    return volts;
}

std::vector<double> Signals::stimulus(Part part, std::int64_t first, std::size_t count) {
    const std::vector<wire::Outputs> outputs =
        render(part == Part::common_mode ? Part::differential : part, first, count);
    std::vector<double> volts(count);
    std::ranges::transform(outputs, volts.begin(), [&](const wire::Outputs& out) {
        return part == Part::common_mode ? calibration().common_mode(out) : calibration().differential(out);
    });
    return volts;
}

std::vector<wire::Outputs> Signals::applied(std::int64_t first, std::size_t count) {
    return render(Part::differential, first, count);
}

void Signals::in_pieces(std::int64_t from, std::int64_t to,
                        const std::function<void(std::int64_t, std::size_t)>& visit) {
    constexpr std::int64_t piece = 16384;
    for (; from < to; from += piece) visit(from, static_cast<std::size_t>(std::min(piece, to - from)));
}

std::vector<wire::Outputs> Signals::render(Part part, std::int64_t first, std::size_t count) {
    if (!timeline_) timeline_ = with_waveforms(record_.timeline, log_.folder(record_.summary.id));
    std::optional<Renderer>& renderer = renderers_.at(static_cast<std::size_t>(part));
    if (!renderer) renderer.emplace(keeping_only(part, *timeline_), calibration());
    const std::int64_t index = first + static_cast<std::int64_t>(record_.delay_samples);
    const auto before_start =
        static_cast<std::size_t>(std::clamp<std::int64_t>(-index, 0, static_cast<std::int64_t>(count)));
    std::vector<wire::Outputs> outputs(
        count, before_start > 0 ? resting_outputs(timeline_->initial, calibration()) : wire::Outputs{});
    renderer->render(static_cast<std::uint64_t>(std::max<std::int64_t>(index, 0)),
                     std::span{outputs}.subspan(before_start));
    return outputs;
}

}  // namespace ecgtester
