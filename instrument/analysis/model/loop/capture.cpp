#include "instrument/analysis/model/loop/capture.hpp"

#include <fmt/ranges.h>

#include <map>

#include "instrument/analysis/model/finding_texts.hpp"

namespace ecgtester::quick_loop {
namespace {

/// One model serves for up to twice this. It bounds the memory, and lets a device drift over an hour.
constexpr double least_window_seconds = 2.5 * seconds;

/// Puts each sample of a recording in its place, by the jumps of its clock.
class Mender {
public:
    Mender(const Samples& samples, const Track& track, double start) : samples_(samples), start_(start) {
        std::size_t next = 0;
        for (const ClockJump& jump : track.jumps) {
            const std::size_t split = std::max(next, split_of(jump));
            values.insert(values.end(), at(next), at(split));
            const bool is_at_gap = std::isnan(*at(split));
            next = std::min(split + static_cast<std::size_t>(std::max<std::int64_t>(-jump.lost, 0)),
                            samples.values.size() - 1);
            values.resize(values.size() + static_cast<std::size_t>(std::max<std::int64_t>(jump.lost, 0)), NAN);
            shifts_[static_cast<double>(values.size())] = {
                static_cast<double>(values.size()) - static_cast<double>(next), static_cast<double>(split)};
            if (is_at_gap) continue;  // The recording's own times only gave that gap the wrong size.
            untraced.emplace_back(values.size(), jump);
        }
        values.insert(values.end(), at(next), samples.values.end());
    }

    /// The recording's seconds at a place among the mended samples.
    [[nodiscard]] std::function<double(double)> recorded_seconds() const {
        return [shifts = shifts_, rate = samples_.rate, start = start_](double place) {
            const auto next = shifts.upper_bound(place);
            const double recorded = place - (next == shifts.begin() ? 0 : std::prev(next)->second.by);
            return start + std::max(0.0, next == shifts.end() ? recorded : std::min(recorded, next->second.at)) / rate;
        };
    }

    std::vector<float> values;
    std::vector<std::pair<std::size_t, ClockJump>> untraced;  ///< With the mended index that follows each.

private:
    struct Shift {
        double by = 0;
        double at = 0;  ///< Among the recorded samples.
    };

    [[nodiscard]] std::span<const float>::iterator at(std::size_t index) const {
        return samples_.values.begin() + static_cast<std::ptrdiff_t>(index);
    }

    /// At a gap that the recording shows, if there is one, and otherwise halfway.
    [[nodiscard]] std::size_t split_of(const ClockJump& jump) const {
        const std::span<const float> between = samples_.between(jump.before.place, jump.after.place);
        const auto gap = std::ranges::find_if(between, [](float value) { return std::isnan(value); });
        const double repeated = std::max(0.0, -static_cast<double>(jump.lost));
        if (gap != between.end()) return static_cast<std::size_t>(&*gap - samples_.values.data());
        return static_cast<std::size_t>(std::max(0.0, (jump.before.place + jump.after.place - repeated) / 2));
    }

    const Samples& samples_;
    double start_;
    std::map<double, Shift> shifts_;  ///< From each mended place on.
};

void list_losses(const Mender& mender, const Samples& samples, double start, LoopCapture& capture) {
    Damage& damage = capture.damage;
    const auto seconds_at = mender.recorded_seconds();
    std::vector<float> traced = mender.values;
    for (const auto& [end, jump] : mender.untraced) {
        const Span place{start + jump.before.place / samples.rate, start + jump.after.place / samples.rate};
        damage.add(loss_finding(jump.lost, jump.is_exact, false, place));
        if (jump.lost < 0) continue;
        damage.losses.push_back({place.middle(), jump.lost, false, jump.is_exact});
        std::fill_n(traced.begin() + static_cast<std::ptrdiff_t>(end) - jump.lost, jump.lost, 0);
    }
    // No landmark fits beside a gap, so one near the start or the end may lie beyond what was seen.
    const Span counted = capture.track.seen.widened(2.5);
    const DeviceClock& clock = capture.track.clock;
    const std::span<const float> part =
        Samples{traced}.between(clock.index_at(counted.from), clock.index_at(counted.to));
    const auto start_of_part = static_cast<double>(part.data() - traced.data());
    for (const Stretch& missing : stretches_where(part.size(), [&](std::size_t i) { return std::isnan(part[i]); })) {
        const Span place{seconds_at(start_of_part + static_cast<double>(missing.first)),
                         seconds_at(start_of_part + static_cast<double>(missing.end))};
        damage.add(loss_finding(missing.length(), true, true, place));
        damage.losses.push_back({place.middle(), missing.length()});
    }
}

/// A jump by whole periods of the pilot does not show in it, and so may lie anywhere in the sections that have one.
Span times_in_doubt(const ClockJump& jump, double rate) {
    constexpr double unseen_periods = 0.15;
    const Span between{jump.before.time, jump.after.time};
    const Span with_pilot = Span{mains.front().span.from, seconds}.later_by(seconds * loop_of(between.from));
    const double periods = static_cast<double>(jump.lost) / rate * pilot_hertz;
    if (!with_pilot.overlaps(between) || std::abs(periods - std::round(periods)) > unseen_periods) return between;
    return {std::min(between.from, with_pilot.from), std::max(between.to, with_pilot.to)};
}

double seconds_in_gaps(const Explanation& explanation) {
    double sum = 0;
    for (const Span& gap : explanation.gaps()) sum += gap.length();
    return sum;
}

}  // namespace

LoopCapture examine_capture(const Samples& samples, const CaptureSource& source) {
    return examine_capture(samples, source, follow(samples, source.may_have_tracer));
}

std::vector<float> placed_by(const Track& track, const Samples& samples) { return Mender{samples, track, 0}.values; }

LoopCapture examine_capture(const Samples& samples, const CaptureSource& source, Track known) {
    LoopCapture capture{.values = {},
                        .nominal_rate = samples.rate,
                        .unit = source.unit,
                        .track = std::move(known),
                        .share = source.share};
    const Track& track = capture.track;
    Mender mender{samples, track, source.start};
    capture.recorded_at = [seconds_at = mender.recorded_seconds(), clock = track.clock](double time) {
        return seconds_at(clock.index_at(time));
    };
    capture.damage.examined = {capture.recorded_at(track.seen.from), capture.recorded_at(track.seen.to)};
    list_losses(mender, samples, source.start, capture);
    for (const Span& outage : track.outages) capture.damage.add(outage_finding(outage.later_by(source.start)));
    capture.values = std::move(mender.values);
    const auto read = [&](std::int64_t first, std::size_t count) {
        const auto some = samples.values.subspan(static_cast<std::size_t>(first), count);
        return std::vector<double>(some.begin(), some.end());
    };
    capture.resolution = resolution_of({std::ssize(samples.values), read});

    LoopSamples window{capture.values,   track.clock,  {}, capture.resolution, track.gain,
                       track.has_tracer, source.scale, {}, capture.recorded_at};
    window.share = source.share;
    window.timed = {track.smoothed.front().time, track.smoothed.back().time};
    for (const ClockJump& jump : track.jumps) window.jumps.push_back(times_in_doubt(jump, track.rate.value));
    const int windows = std::max(1, static_cast<int>(track.seen.length() / least_window_seconds));
    const double length = track.seen.length() / windows;
    for (int i = 0; i < windows; ++i) {
        window.span = Span{0, length}.later_by(track.seen.from + i * length);
        window.opens_recording = i == 0;
        const Samples mended{capture.values};
        const double from = track.clock.index_at(window.span.from);
        const double to = track.clock.index_at(window.span.to);
        if (mended.missing(from, to) > 0.9 * (to - from)) continue;
        const auto explanation = std::make_shared<const Explanation>(window);
        for (const Finding& finding : explanation->findings()) capture.damage.add(finding);
        if (const std::optional<double> near = explanation->uncounted_loss())
            capture.damage.losses.push_back({*near, 1, false, false});
        if (!capture.explanation || seconds_in_gaps(*explanation) < seconds_in_gaps(*capture.explanation))
            capture.explanation = explanation;
    }
    if (!capture.explanation) throw Unmeasurable("it is too broken: nearly all of its samples are missing");
    return capture;
}

}  // namespace ecgtester::quick_loop
