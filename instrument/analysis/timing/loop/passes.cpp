#include "instrument/analysis/timing/loop/passes.hpp"

#include "instrument/stimulus/shapes.hpp"

namespace ecgtester::quick_loop {
namespace {

/// The track leaves out the delay of the markers, and a QRS may have less.
constexpr double assumed_latency = 0.1;
/// On either side of a joint, where one pass fades into the other.
constexpr double half_fade = 0.1;

/// One response up to a moment, and another from then on.
class Joined final : public Response {
public:
    /// `rise` is added to the second.
    Joined(std::unique_ptr<Response> first, std::unique_ptr<Response> second, Stretch fade, double rise)
        : first_(std::move(first)), second_(std::move(second)), fade_(fade), rise_(rise) {}

    [[nodiscard]] const Readout& readout() const override { return first_->readout(); }
    [[nodiscard]] Stretch extent() const override { return {first_->extent().first, second_->extent().end}; }
    [[nodiscard]] Stretch moments_of(Stretch indices) const override { return first_->moments_of(indices); }

    [[nodiscard]] std::vector<double> values(Stretch stretch) const override {
        std::vector<double> joined = first_->values(before(stretch, fade_.end));
        joined.resize(static_cast<std::size_t>(stretch.length()));
        const Stretch rest = after(stretch, fade_.first);
        for (std::int64_t moment = rest.first; const double value : second_->values(rest)) {
            const double faded = static_cast<double>(moment - fade_.first) / static_cast<double>(fade_.length());
            double& place = joined[static_cast<std::size_t>(moment++ - stretch.first)];
            place = std::lerp(place, value + rise_, hump(std::min(faded, 1.0) / 2));
        }
        return joined;
    }

    [[nodiscard]] std::vector<Stretch> gaps(Stretch stretch) const override {
        std::vector<Stretch> found = first_->gaps(before(stretch, middle()));
        std::ranges::copy(second_->gaps(after(stretch, middle())), std::back_inserter(found));
        return found;
    }

    [[nodiscard]] std::vector<double> samples(Stretch stretch) const override {
        std::vector<double> taken = first_->samples(before(stretch, middle()));
        for (const double value : second_->samples(after(stretch, middle()))) taken.push_back(value + rise_);
        return taken;
    }

private:
    [[nodiscard]] std::int64_t middle() const { return (fade_.first + fade_.end) / 2; }
    [[nodiscard]] static Stretch before(Stretch stretch, std::int64_t moment) {
        return {stretch.first, std::clamp(moment, stretch.first, stretch.end)};
    }
    [[nodiscard]] static Stretch after(Stretch stretch, std::int64_t moment) {
        return {before(stretch, moment).end, stretch.end};
    }

    std::unique_ptr<Response> first_;
    std::unique_ptr<Response> second_;
    Stretch fade_;
    double rise_;
};

}  // namespace

Take take_of(std::vector<float> values, double nominal_rate, std::string unit, double start) {
    Track track = follow({values, nominal_rate}, start);
    Take take{std::move(values), nominal_rate, std::move(unit), std::move(track), start};
    const auto read = [&](std::int64_t first, std::size_t count) {
        const auto some = std::span{take.values}.subspan(static_cast<std::size_t>(first), count);
        return std::vector<double>(some.begin(), some.end());
    };
    take.resolution = resolution_of({std::ssize(take.values), read});
    take.lost = take.track.lost(take.samples());
    take.counted = {take.recorded_at(take.track.sure.from), take.recorded_at(take.track.sure.to)};
    return take;
}

Passes::Passes(std::unique_ptr<Signals> run) : passes_(1) { signals_[0] = std::move(run); }

Passes::Passes(std::shared_ptr<const Take> take, Timeline timeline, Calibration calibration)
    : take_(std::move(take)), timeline_(std::move(timeline)), calibration_(std::move(calibration)) {
    const Track& track = take_->track;
    std::vector<Pass> all;
    for (auto loop = static_cast<int>(loop_of(track.seen.from)); loop <= loop_of(track.seen.to); ++loop)
        all.push_back({loop * seconds});
    if (track.seam) {
        const double start = loop_of(track.seam->time) * seconds;
        all.push_back({start, track.seam->time - start});
    }
    // Among equals the middle one, since a device is handled at the start and the end.
    std::multimap<std::tuple<int, bool, double>, Pass> ranked;
    for (const Pass& pass : all) {
        int flaws = (flaw(pass, silence) ? 1 : 0) + (flaw(pass, sweep) ? 2 : 0);
        for (const Section& section : sections) flaws += flaw(pass, section.span) ? 1 : 0;
        const double from_middle = std::abs(2 * pass.start + seconds - track.seen.from - track.seen.to);
        ranked.emplace(std::tuple{flaws, pass.joint.has_value(), from_middle}, pass);
    }
    for (const auto& [rank, pass] : ranked) passes_.push_back(pass);
}

std::optional<std::string> Passes::flaw(Span on_track) const {
    if (on_track.length() <= 0) return std::nullopt;
    const Track& track = take_->track;
    for (const Doubt& doubt : track.doubts) {
        if (doubt.span.overlaps(on_track)) {
            return fmt::format("samples were lost somewhere between {:.1f} and {:.1f} s of the recording",
                               take_->recorded_at(doubt.span.from), take_->recorded_at(doubt.span.to));
        }
    }
    constexpr double ripple = 0.15;  // What is interpolated rests on the samples this far around.
    if (on_track.from - ripple < track.seen.from || on_track.to + ripple > track.seen.to)
        return "the recording lacks a part of the loop";
    // As far as a gap shows in what is interpolated, and an alignment may move it.
    const double margin = 13 + 0.03 * track.rate.value;
    const std::span<const float> near = take_->samples().between(track.clock.index_at(on_track.from) - margin,
                                                                 track.clock.index_at(on_track.to) + margin);
    const auto gap = std::ranges::find_if(near, [](float value) { return std::isnan(value); });
    if (gap == near.end()) return std::nullopt;
    return fmt::format("samples are missing at {:.1f} s of the recording",
                       take_->start + static_cast<double>(&*gap - take_->values.data()) / take_->nominal_rate);
}

std::optional<std::string> Passes::flaw(const Pass& pass, Span span) const {
    if (!take_) return std::nullopt;
    const double joint = pass.joint.value_or(HUGE_VAL);
    const auto early = flaw(Span{span.from, std::min(span.to, joint + half_fade)}.later_by(pass.start));
    return early ? early : flaw(Span{std::max(span.from, joint - half_fade), span.to}.later_by(pass.start - seconds));
}

bool Passes::has_all() const {
    return has_whole(silence) && has_whole(sweep) &&
           std::ranges::all_of(sections, [&](const Section& section) { return has_whole(section.span); });
}

bool Passes::has_whole(Span span) const {
    return std::ranges::any_of(passes_, [&](const Pass& pass) { return !flaw(pass, span); });
}

Signals& Passes::showing(Span span) const {
    std::string reason;
    for (std::size_t pass = 0; pass < passes_.size(); ++pass) {
        const std::optional<std::string> found = flaw(passes_[pass], span);
        if (!found) return signals_of(pass);
        if (!reason.starts_with("samples")) reason = *found;
    }
    throw LostSamples("withheld, since {}, and no other loop in it has that part whole", reason);
}

void Passes::align(const std::optional<Alignment>& alignment) {
    alignment_ = alignment.value_or(Alignment{take_ ? assumed_latency : 0});
    for (const auto& [pass, run] : signals_) run->align(alignment_);
}

// From a second before the pass to one after it. What does not show the loop counts as lost.
std::unique_ptr<Response> Passes::response_from(double start) const {
    const Track& track = take_->track;
    const auto index_at = [&](double time) { return std::llround(track.clock.index_at(time)); };
    const Stretch pass{index_at(start - 1), index_at(start + seconds + 1)};
    const Stretch seen{std::max(index_at(track.seen.from), 0LL),
                       std::min<std::int64_t>(index_at(track.seen.to), std::ssize(take_->values))};
    DeviceClock clock = track.clock;
    for (DeviceClock::Knot& knot : clock.knots)
        knot = {knot.index - static_cast<double>(pass.first), knot.seconds + assumed_latency - start};
    const auto read = [take = take_, pass, seen](std::int64_t first, std::size_t count) {
        std::vector<double> values(count, NAN);
        for (std::int64_t index = pass.first + first; double& value : values) {
            if (index >= seen.first && index < seen.end)
                value = take->track.without_tracer(take->values[static_cast<std::size_t>(index)],
                                                   static_cast<double>(index));
            ++index;
        }
        return values;
    };
    return device_response({pass.length(), read, take_->unit, take_->resolution}, std::move(clock), timeline_.rate);
}

Signals& Passes::signals_of(std::size_t pass) const {
    std::unique_ptr<Signals>& run = signals_[pass];
    if (run) return *run;
    const auto [start, joint] = passes_[pass];
    std::unique_ptr<Response> response = response_from(start);
    if (joint) {
        const auto moment = [&](double time) { return std::llround((time + assumed_latency) * timeline_.rate); };
        response = std::make_unique<Joined>(std::move(response), response_from(start - seconds),
                                            Stretch{moment(*joint - half_fade), moment(*joint + half_fade)},
                                            take_->track.seam->rise);
    }
    run = std::make_unique<Signals>(timeline_, calibration_, std::move(response));
    run->align(alignment_);
    return *run;
}

std::vector<Passes::Point> Passes::points() const {
    const Track& track = take_->track;
    const Pass& pass = passes_.front();
    const double late = alignment_.seconds - assumed_latency;
    std::vector<Point> found;
    const auto add = [&](Span span, double start, double rise) {
        for (const float& value :
             take_->samples().between(track.clock.index_at(std::max(span.from + start, track.seen.from)),
                                      track.clock.index_at(std::min(span.to + start, track.seen.to)))) {
            const double time = track.clock.seconds_at(static_cast<double>(&value - take_->values.data()));
            const auto has_it = [&](const Doubt& doubt) { return doubt.span.overlaps({time, time}); };
            if (!std::isnan(value) && std::ranges::none_of(track.doubts, has_it))
                found.push_back({time - start - late, value + rise});
        }
    };
    add({0, pass.joint.value_or(seconds)}, pass.start, 0);
    if (pass.joint) add({*pass.joint, seconds}, pass.start - seconds, track.seam->rise);
    return found;
}

}  // namespace ecgtester::quick_loop
