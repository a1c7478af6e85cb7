#include "instrument/analysis/model/take.hpp"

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

void list_losses(const Mender& mender, const Samples& samples, double start, Take& take) {
    Damage& damage = take.damage;
    const auto seconds_at = mender.recorded_seconds();
    std::vector<float> traced = mender.values;
    for (const auto& [end, jump] : mender.untraced) {
        const Span place{start + jump.before.place / samples.rate, start + jump.after.place / samples.rate};
        damage.findings.push_back(loss_finding(jump.lost, jump.is_exact, false, place));
        if (jump.lost < 0) continue;
        damage.losses.push_back({place.middle(), jump.lost, false, jump.is_exact});
        std::fill_n(traced.begin() + static_cast<std::ptrdiff_t>(end) - jump.lost, jump.lost, 0);
    }
    // No landmark fits beside a gap, so one near the start or the end may lie beyond what was seen.
    const Span counted = take.track.seen.widened(2.5);
    const DeviceClock& clock = take.track.clock;
    const std::span<const float> part =
        Samples{traced}.between(clock.index_at(counted.from), clock.index_at(counted.to));
    const auto is_missing = [](float value) { return std::isnan(value); };
    for (auto first = std::ranges::find_if(part, is_missing); first != part.end();) {
        const auto end = std::find_if_not(first, part.end(), is_missing);
        const auto index = static_cast<double>(&*first - traced.data());
        const Span place{seconds_at(index), seconds_at(index + static_cast<double>(end - first))};
        damage.findings.push_back(loss_finding(end - first, true, true, place));
        damage.losses.push_back({place.middle(), end - first});
        first = std::find_if(end, part.end(), is_missing);
    }
}

double seconds_in_gaps(const Explanation& explanation) {
    double sum = 0;
    for (const Span& gap : explanation.gaps()) sum += gap.length();
    return sum;
}

}  // namespace

void Damage::add(const Damage& other, Span between) {
    for (const Finding& finding : other.findings) {
        const auto is_same = [&](const Finding& known) {
            return !known.place && known.kind == finding.kind &&
                   std::abs(known.hertz.value_or(0) - finding.hertz.value_or(0)) < 0.5;
        };
        if (finding.place ? between.holds(finding.place->middle()) : std::ranges::none_of(findings, is_same))
            findings.push_back(finding);
    }
    std::ranges::copy_if(other.losses, std::back_inserter(losses),
                         [&](const Loss& loss) { return between.holds(loss.seconds); });
    std::ranges::stable_sort(findings, {},
                             [](const Finding& finding) { return finding.place ? finding.place->from : -1; });
    examined = {examined.length() > 0 ? examined.from : other.examined.from, other.examined.to};
}

Reading Damage::lost_samples() const {
    std::int64_t all = 0;
    std::int64_t untraced = 0;
    bool is_exact = true;
    for (const Loss& loss : losses) {
        all += loss.is_exact ? loss.samples : 1;
        untraced += loss.left_trace || !loss.is_exact ? 0 : loss.samples;
        is_exact = is_exact && loss.is_exact;
    }
    std::vector<std::string> notes;
    if (!is_exact) notes.emplace_back("the size of a loss could not be told exactly");
    if (untraced > 0) notes.push_back(fmt::format("{} of them left no trace but a shift of the loop", untraced));
    notes.push_back(fmt::format("the loop shows from {:.1f} to {:.1f} s of the recording", examined.from, examined.to));
    return {static_cast<double>(all), 0, is_exact ? Reading::Kind::measured : Reading::Kind::at_least,
            fmt::to_string(fmt::join(notes, "; "))};
}

Take take_of(const Samples& samples, const TakeSource& source) {
    Take take{{}, samples.rate, source.unit};
    take.track = follow(samples, source.may_have_tracer);
    const Track& track = take.track;
    Mender mender{samples, track, source.start};
    take.recorded_at = [seconds_at = mender.recorded_seconds(), clock = track.clock](double time) {
        return seconds_at(clock.index_at(time));
    };
    take.damage.examined = {take.recorded_at(track.seen.from), take.recorded_at(track.seen.to)};
    list_losses(mender, samples, source.start, take);
    take.values = std::move(mender.values);
    const auto read = [&](std::int64_t first, std::size_t count) {
        const auto some = samples.values.subspan(static_cast<std::size_t>(first), count);
        return std::vector<double>(some.begin(), some.end());
    };
    take.resolution = resolution_of({std::ssize(samples.values), read});

    LoopSamples window{take.values,      track.clock,  {}, take.resolution, track.gain,
                       track.has_tracer, source.scale, {}, take.recorded_at};
    for (const ClockJump& jump : track.jumps) window.jumps.push_back({jump.before.time, jump.after.time});
    const int windows = std::max(1, static_cast<int>(track.seen.length() / least_window_seconds));
    const double length = track.seen.length() / windows;
    for (int i = 0; i < windows; ++i) {
        window.span = Span{0, length}.later_by(track.seen.from + i * length);
        const Samples mended{take.values};
        const double from = track.clock.index_at(window.span.from);
        const double to = track.clock.index_at(window.span.to);
        if (mended.missing(from, to) > 0.9 * (to - from)) continue;
        const auto explanation = std::make_shared<const Explanation>(window);
        take.damage.add({explanation->findings(), {}, take.damage.examined}, {-HUGE_VAL, HUGE_VAL});
        if (!take.explanation || seconds_in_gaps(*explanation) < seconds_in_gaps(*take.explanation))
            take.explanation = explanation;
    }
    if (!take.explanation) throw Unmeasurable("it is too broken: nearly all of its samples are missing");
    return take;
}

}  // namespace ecgtester::quick_loop
