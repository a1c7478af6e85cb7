#include "instrument/stimulus/probes/markers.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "instrument/stimulus/renderer.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester {

double Markers::envelope(double time) {
    constexpr double fading_seconds = 0.2;
    return hump(std::clamp(std::min(time, seconds - time) / fading_seconds, 0.0, 1.0) / 2);
}

double Markers::cycles(double time) { return time * (first_hertz + (last_hertz - first_hertz) * time / (2 * seconds)); }

std::uint64_t Markers::samples_before(std::uint32_t rate) const {
    return static_cast<std::uint64_t>(std::llround((lead + first_ahead) * rate));
}

std::uint64_t Markers::samples_after(std::uint32_t rate) {
    return static_cast<std::uint64_t>(std::llround((second_behind + seconds) * rate));
}

Surroundings::Surroundings(const Timeline& timeline, Calibration calibration, std::optional<Markers> markers)
    : calibration_(std::move(calibration)),
      rate_(timeline.rate),
      markers_(markers),
      final_(timeline.initial),
      first_(level_of(timeline.initial)) {
    for (const TimedChange& entry : timeline.changes) entry.change.apply(final_);
    last_ = level_of(final_);
}

// Each value is that of the middle of its sample, so that the DAC's hold delays a marker at no rate.

wire::Outputs Surroundings::ahead(std::uint64_t samples) const {
    return with_marker(first_, Markers::first_ahead - (static_cast<double>(samples) - 0.5) / rate_);
}

wire::Outputs Surroundings::behind(std::uint64_t samples) const {
    return with_marker(last_, (static_cast<double>(samples) + 0.5) / rate_ - Markers::second_behind);
}

void Surroundings::change(const Change& change) {
    change.apply(final_);
    last_ = level_of(final_);
}

Surroundings::Level Surroundings::level_of(Settings settings) const {
    if (markers_) settings.leads_open = {};
    for (Electrode& electrode : settings.electrodes) {
        if (!markers_ || !markers_->direct) continue;
        electrode.resistor.shape = Shape::constant;
        electrode.ohms.level = 0;
    }
    return {resting_outputs(settings, calibration_), settings.common_mode.offset, settings.differential.offset,
            Segment{settings, rate_}.capacitive(calibration_)};
}

wire::Outputs Surroundings::with_marker(const Level& level, double time) const {
    const bool playing = markers_ && time > 0 && time < Markers::seconds;
    const double marker = playing ? Markers::volts * Markers::envelope(time) * sine(Markers::cycles(time)) : 0;
    wire::Outputs outputs = level.resting;
    calibration_.set_signals(outputs, level.common_mode, level.differential + marker, level.capacitive);
    return outputs;
}

}  // namespace ecgtester
