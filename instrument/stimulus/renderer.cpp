#include "instrument/stimulus/renderer.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace ecgtester {

Renderer::Renderer(Timeline timeline, Calibration calibration)
    : timeline_(std::move(timeline)),
      calibration_(std::move(calibration)),
      loops_(timeline_.rate),
      oldest_(timeline_.initial, timeline_.rate),
      current_(oldest_) {}

std::optional<std::uint64_t> Renderer::render(std::uint64_t first, std::span<wire::Outputs> outputs) {
    const double updates_per_second = calibration_.impedance_update_rate;
    const auto sample_of = [&](double update) {
        return static_cast<std::uint64_t>(std::ceil(update * timeline_.rate / updates_per_second));
    };
    std::optional<std::uint64_t> clipped;
    const std::uint64_t end = first + outputs.size();
    for (std::uint64_t index = first; index < end;) {
        const std::uint64_t segment_end = seek(index);
        const double update = std::floor(static_cast<double>(index) * updates_per_second / timeline_.rate);
        const wire::Electrodes electrodes = current_.electrodes(sample_of(update), calibration_);
        const bool capacitive = current_.capacitive(calibration_);
        for (const std::uint64_t stop = std::min({end, segment_end, std::max(sample_of(update + 1), index + 1)});
             index < stop; ++index) {
            wire::Outputs& sample = outputs[static_cast<std::size_t>(index - first)] = {{}, electrodes};
            const bool whole = calibration_.set_signals(sample, current_.common_mode(index),
                                                        current_.differential(index, loops_), capacitive);
            if (!whole && !clipped) clipped = index;
        }
    }
    return clipped;
}

void Renderer::render_heart(std::uint64_t first, std::span<leads::HeartSample> samples) {
    for (std::uint64_t segment_end = 0; leads::HeartSample & sample : samples) {
        if (first >= segment_end) segment_end = seek(first);
        sample = current_.whole_heart(first++, loops_);
    }
}

void Renderer::insert(TimedChange change) {
    timeline_.insert(std::move(change));
    rewind();
}

void Renderer::retract(std::uint64_t index) {
    timeline_.changes.erase(std::prev(std::ranges::upper_bound(timeline_.changes, index, {}, &TimedChange::index)));
    rewind();
}

void Renderer::forget_before(std::uint64_t index) {
    for (auto& changes = timeline_.changes; !changes.empty() && changes.front().index < index; changes.pop_front()) {
        oldest_.advance(changes.front().index, changes.front().change);
        if (applied_ == 0) {
            rewind();
        } else {
            --applied_;
        }
    }
}

void Renderer::rewind() {
    current_ = oldest_;
    applied_ = 0;
}

std::uint64_t Renderer::seek(std::uint64_t index) {
    if (index < current_.start()) rewind();
    for (; applied_ < timeline_.changes.size(); ++applied_) {
        const TimedChange& next = timeline_.changes[applied_];
        if (next.index > index) return next.index;
        current_.advance(next.index, next.change);
    }
    return std::numeric_limits<std::uint64_t>::max();
}

wire::Outputs resting_outputs(const Settings& settings, const Calibration& calibration, double baseline) {
    const Segment segment{settings, wire::min_rate};
    wire::Outputs outputs{{}, segment.electrodes(0, calibration)};
    calibration.set_signals(outputs, 0, baseline, segment.capacitive(calibration));
    return outputs;
}

}  // namespace ecgtester
