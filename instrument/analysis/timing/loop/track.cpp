#include "instrument/analysis/timing/loop/track.hpp"

#include <fmt/ranges.h>
#include "instrument/analysis/statistics.hpp"
#include "instrument/dsp/least_squares.hpp"

namespace ecgtester::quick_loop {
namespace {

using Knots = std::vector<DeviceClock::Knot>;

/// Any 30 s has room for a loop and an overlap.
constexpr double asked_seconds = 30;
/// So many leave enough to grade, wherever a loss cannot be counted.
constexpr double many_loops = 3;

/// The index as a polynomial of the time.
class Trend {
public:
    Trend(std::span<const DeviceClock::Knot> knots, std::size_t terms) : origin_(knots.front()) {
        LeastSquares fit{terms};
        for (const auto& [index, time] : knots) {
            std::vector<double> row = powers(time, terms);
            row.push_back(index - origin_.index);
            fit.add(row);
        }
        factors_ = fit.solve();
        for (const auto& [index, time] : knots) stray_ += std::pow((index - (*this)(time)) / rate_at(time), 2);
        stray_ = std::sqrt(stray_ / std::max(1.0, static_cast<double>(knots.size()) - static_cast<double>(terms)));
    }

    double operator()(double time) const { return origin_.index + dot(factors_, powers(time, factors_.size())); }
    [[nodiscard]] double rate_at(double time) const { return (*this)(time + 0.5) - (*this)(time - 0.5); }
    /// The rms of the knots' distance from it, in seconds.
    [[nodiscard]] double stray() const { return stray_; }

private:
    [[nodiscard]] std::vector<double> powers(double time, std::size_t terms) const {
        std::vector<double> row{1};
        while (row.size() < terms) row.push_back(row.back() * (time - origin_.seconds));
        return row;
    }

    DeviceClock::Knot origin_;
    std::vector<double> factors_;
    double stray_ = 0;
};

/// A line, unless the clock clearly drifts.
Trend trend_of(std::span<const DeviceClock::Knot> knots, double jitter) {
    const Trend line{knots, 2};
    return line.stray() > 1.6 * jitter && knots.size() > 3 ? Trend{knots, 3} : line;
}

/// The markers' places as they would be with nothing lost.
Knots mended_knots(const Chain& chain, const std::vector<Loss>& losses) {
    Knots knots;
    double lost = 0;
    for (std::size_t i = 0; i < chain.markers.size(); ++i) {
        lost += i == 0 ? 0 : losses[i - 1].samples;
        knots.push_back({chain.markers[i].place + lost, chain.markers[i].time});
    }
    return knots;
}

/// Through the markers, and beyond them as the nearest loop's markers lead on. Returns by how much that may be out.
double draw_clock(const Chain& chain, const Knots& mended, DeviceClock& clock) {
    constexpr int steps_beyond = 10;
    constexpr double step = 2;
    for (const Marker& marker : chain.markers) clock.knots.push_back({marker.place, marker.time});
    double slack = 0;
    for (const int side : {-1, 1}) {
        const std::size_t count = std::min(mended.size(), markers.size() + 1);
        const auto near = side < 0 ? std::span{mended}.first(count) : std::span{mended}.last(count);
        const Trend trend = trend_of(near, chain.jitter());
        slack = std::max(slack, 6 * chain.jitter() + 2 * Trend{near, 2}.stray());
        const Marker& end = side < 0 ? chain.markers.front() : chain.markers.back();
        for (int i = 1; i <= steps_beyond; ++i) {
            const double time = end.time + side * i * step;
            clock.knots.push_back({end.place + trend(time) - trend(end.time), time});
        }
    }
    std::ranges::sort(clock.knots, {}, &DeviceClock::Knot::seconds);
    return slack;
}

/// The parts per million between the fastest and the slowest leg, beyond what noise explains.
double wander_of(std::span<const DeviceClock::Knot> knots, double jitter) {
    double fastest = 0;
    double slowest = HUGE_VAL;
    for (std::size_t i = 1; i < knots.size(); ++i) {
        const double played = knots[i].seconds - knots[i - 1].seconds;
        const double rate = (knots[i].index - knots[i - 1].index) / played;
        const double doubt = 2 * coverage * jitter / played;
        fastest = std::max(fastest, rate * (1 - doubt));
        slowest = std::min(slowest, rate * (1 + doubt));
    }
    return 1e6 * (fastest / slowest - 1);
}

/// Over the longest run of legs whose losses are counted.
Reading mean_rate(const Knots& mended, const std::vector<Loss>& losses, double jitter, Span seen, double nominal) {
    std::span<const DeviceClock::Knot> run;
    for (std::size_t first = 0, leg = 0; leg < losses.size(); ++leg) {
        if (losses[leg].trust != Loss::Trust::certain) first = leg + 1;
        if (leg + 2 - first > run.size()) run = std::span{mended}.subspan(first, leg + 2 - first);
    }
    if (run.size() < 2) throw Unmeasurable("the device has no steady rate, or loses samples all the time");
    const Trend line{run, 2};
    Moments times;
    for (const DeviceClock::Knot& knot : run) times.add(knot.seconds);
    const double by_noise = coverage * jitter / (times.deviation() * std::sqrt(times.count()));
    const double by_wander = 2 * coverage * line.stray() / times.span();
    const double mean =
        trend_of(run, jitter).rate_at(std::clamp((seen.from + seen.to) / 2, times.lowest(), times.highest()));
    Reading rate{mean, mean * std::hypot(by_noise, by_wander)};
    rate.note = fmt::format("{:+.0f} ppm from the nominal {:g} Hz", 1e6 * (rate.value / nominal - 1), nominal);
    constexpr double worth_telling = 30;
    if (const double wander = wander_of(run, jitter); wander > worth_telling)
        rate.note += fmt::format("; it wanders by {:.0f} ppm or more, and this is its mean", wander);
    return rate;
}

Chain checked_chain(const Band& band) {
    const Samples& samples = band.samples();
    if (const double length = samples.last_place() / samples.rate; length < seconds * (1 - most_clock_error))
        throw NoLoop("it is too short: it lasts {:.1f} s, and the loop needs {:g} s", length, asked_seconds);
    Chain chain = find_chain(band);
    constexpr double least_clearance = 5;
    constexpr std::size_t least_markers = 3;
    if (chain.markers.size() >= least_markers && chain.peak > least_clearance * chain.noise) return chain;
    const double missing = samples.missing(0, samples.last_place());
    if (constexpr double many = 0.002; missing > many * samples.last_place())
        throw NoLoop("the loop is not to be found in it, and it may be too broken: {:.2g} % of its samples are missing",
                     100 * missing / samples.last_place());
    throw NoLoop(
        "the loop is not to be found in it at {:g} Hz, give or take {:g} %; check the channel and the rate, and "
        "that the loop was playing",
        samples.rate, 100 * most_clock_error);
}

bool is_likely_none(const Loss& loss) { return loss.trust == Loss::Trust::likely && loss.samples == 0; }

/// Settles each likely count of none, which a jump in the sweep gives the lie to.
void confirm_legs(std::vector<Loss>& losses, const Placed& placed) {
    for (std::size_t i = 0; i < losses.size(); ++i) {
        if (is_likely_none(losses[i]) &&
            !sweep_is_broken(placed, {placed.chain.markers[i].time, placed.chain.markers[i + 1].time}))
            losses[i].trust = Loss::Trust::certain;
    }
}

/// The legs that have a loss, or very well may.
std::vector<Doubt> doubts_in(const Chain& chain, const std::vector<Loss>& losses) {
    std::vector<Doubt> doubts;
    for (std::size_t i = 0; i < losses.size(); ++i) {
        if (!losses[i].is_none()) doubts.push_back({{chain.markers[i].time, chain.markers[i + 1].time}, losses[i]});
    }
    return doubts;
}

void refuse_uncounted(const Track& track, const Samples& samples, double start) {
    const auto recorded = [&](double time) {
        return start + std::clamp(track.clock.index_at(time), 0.0, samples.last_place()) / samples.rate;
    };
    for (const auto& [span, loss] : track.doubts) {
        if (loss.trust == Loss::Trust::certain) continue;
        throw Unmeasurable(
            "it is too broken: between {:.1f} and {:.1f} s samples are lost or repeated, or the rate is not steady, "
            "and "
            "they cannot be counted; record it again, for two minutes or more",
            recorded(span.from), recorded(span.to));
    }
}

void take_ends(const Ends& ends, Track& track) {
    track.seen = {ends.head.span.from, ends.tail.span.to};
    track.sure = {ends.head.sure, ends.tail.sure};
    const bool leg_is_broken = ends.share_a_leg && !(ends.head.loss.is_none() && ends.tail.loss.is_none());
    for (const End& end : {ends.head, ends.tail}) {
        if (leg_is_broken || !end.loss.is_none()) track.doubts.push_back({end.span, end.loss});
    }
    if (leg_is_broken) return;
    track.seam = ends.seam;
    if (track.seam) return;
    throw Unmeasurable("it is too short or too broken: only {:.1f} s of it are surely the loop, which needs {:g} s",
                       std::min(track.sure.length(), seconds), asked_seconds);
}

}  // namespace

Count& Count::operator+=(const Count& other) {
    traced += other.traced;
    untraced += other.untraced;
    uncounted += other.uncounted;
    filled += other.filled;
    return *this;
}

Reading Count::reading() const {
    std::vector<std::string> notes;
    if (uncounted > 0) notes.push_back(fmt::format("the size of {:.0f} of the losses could not be told", uncounted));
    if (untraced > 0) notes.push_back(fmt::format("{:.0f} of them left no trace but a shift of the loop", untraced));
    if (filled > 0) notes.push_back(fmt::format("{:.0f} lone ones were filled in from their neighbours", filled));
    return {traced + untraced + uncounted + filled, 0,
            uncounted > 0 ? Reading::Kind::at_least : Reading::Kind::measured, fmt::to_string(fmt::join(notes, "; "))};
}

Count Track::lost(const Samples& samples, double from, double to) const {
    // No probe fits beside a gap, so one near the recording's start or end may be beyond what was seen.
    constexpr double margin = 2.5;
    Count count{samples.missing(std::max(from, clock.index_at(seen.from - margin)),
                                std::min(to, clock.index_at(seen.to + margin)))};
    for (const auto& [span, loss] : doubts) {
        if (const double middle = clock.index_at((span.from + span.to) / 2); middle < from || middle > to) continue;
        count += loss.trust == Loss::Trust::certain ? Count{.untraced = loss.samples} : Count{.uncounted = 1};
    }
    return count;
}

Track follow(const Samples& samples, double start) {
    if (samples.rate < least_device_rate)
        throw NoLoop("its rate of {:g} Hz is too low for the loop, which needs {:g} Hz", samples.rate,
                     least_device_rate);
    const Band band{samples};
    const Chain chain = checked_chain(band);
    std::vector<Loss> losses = count_losses(band, chain);
    const Knots mended = mended_knots(chain, losses);
    Track track;
    const Placed placed{band, chain, track.clock, track.doubts, draw_clock(chain, mended, track.clock)};
    track.doubts = doubts_in(chain, losses);
    std::erase_if(track.doubts, [](const Doubt& doubt) { return is_likely_none(doubt.loss); });
    track.tracer = ShownTracer::find(placed);

    std::vector<float> alone;
    std::optional<Band> band_alone;
    if (track.tracer) {
        for (double place = 0; const float value : samples.values)
            alone.push_back(static_cast<float>(track.without_tracer(value, place++)));
        band_alone.emplace(Samples{alone, samples.rate});
    }
    const Placed loop_alone{band_alone ? *band_alone : band, chain, track.clock, track.doubts, placed.slack};
    confirm_legs(losses, loop_alone);
    track.doubts = doubts_in(chain, losses);
    const bool is_short = chain.markers.back().time - chain.markers.front().time < many_loops * seconds;
    if (is_short) refuse_uncounted(track, samples, start);
    const auto traced = [&](int side) {
        return track.tracer ? track.tracer->follow(placed, side) : end_at(placed, side);
    };
    take_ends(examine_ends(loop_alone, traced(-1), traced(1)), track);
    if (is_short) refuse_uncounted(track, samples, start);
    track.rate = mean_rate(mended, losses, chain.jitter(), track.seen, samples.rate);
    track.peak = chain.peak;
    track.clock.timing = chain.jitter();
    track.clock.rate_doubt = share_of(track.rate);
    return track;
}

}  // namespace ecgtester::quick_loop
