#include "instrument/stimulus/renderer.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace ecgtester {
namespace {

constexpr double highest_code = 65535;

std::uint16_t limited(double code) { return static_cast<std::uint16_t>(std::min(highest_code, std::max(0.0, code))); }

/// The top of the range is the reference itself, one step above the highest code: asking for it is not clipping.
bool out_of_range(double code) { return code < 0 || code > highest_code + 1; }

}  // namespace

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
        for (const std::uint64_t stop = std::min({end, segment_end, std::max(sample_of(update + 1), index + 1)});
             index < stop; ++index) {
            const double common_mode = calibration_.common_mode_code(current_.common_mode(index));
            const double differential = calibration_.differential_code(current_.differential(index, loops_));
            if (!clipped && (out_of_range(common_mode) || out_of_range(differential))) clipped = index;
            outputs[static_cast<std::size_t>(index - first)] = {{limited(common_mode), limited(differential)},
                                                                electrodes};
        }
    }
    return clipped;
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

wire::Outputs resting_outputs(const Settings& settings, const Calibration& calibration) {
    const std::uint16_t baseline = limited(calibration.common_mode_code(0));
    return {{baseline, baseline}, Segment{settings, wire::min_rate}.electrodes(0, calibration)};
}

}  // namespace ecgtester
