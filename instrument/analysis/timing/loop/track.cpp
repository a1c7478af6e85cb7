#include "instrument/analysis/timing/loop/track.hpp"

#include <algorithm>

#include "instrument/analysis/timing/loop/landmarks.hpp"
#include "instrument/dsp/running.hpp"
#include "instrument/stimulus/probes/probes.hpp"
#include "instrument/stimulus/probes/tracer.hpp"

namespace ecgtester::quick_loop {
namespace {

/// Any 30 s has room for a loop and an overlap.
constexpr double asked_seconds = 30;

/// For the search. A value that is held for a second or more counts as missing, and a straight line crosses a gap of a
/// few samples, as a damaged frame leaves.
std::vector<float> searchable(const Samples& samples) {
    constexpr std::ptrdiff_t longest_bridged = 3;
    std::vector<float> values{samples.values.begin(), samples.values.end()};
    const auto are_alike = [](float a, float b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    for (auto first = values.begin(); first != values.end();) {
        const auto end = std::find_if_not(first, values.end(), [&](float value) { return are_alike(value, *first); });
        if (static_cast<double>(end - first) >= samples.rate) std::fill(first, end, NAN);
        if (std::isnan(*first) && end - first <= longest_bridged && first != values.begin() && end != values.end()) {
            for (auto at = first; at != end; ++at) *at = at[-1] + (*end - at[-1]) / static_cast<float>(end - at + 1);
        }
        first = end;
    }
    return values;
}

bool is_convincing(const Chain& chain) {
    constexpr double least_clearance = 5;
    constexpr std::size_t least_markers = 3;
    return chain.markers.size() >= least_markers && chain.peak > least_clearance * chain.noise;
}

[[noreturn]] void refuse_other_samples(const Samples& samples) {
    const double missing = samples.missing(0, samples.last_place());
    if (constexpr double many = 0.002; missing > many * samples.last_place())
        throw NoLoop("the loop is not to be found in it, and it may be too broken: {:.2g} % of its samples are missing",
                     100 * missing / samples.last_place());
    throw NoLoop(
        "the loop is not to be found in it at {:g} Hz, give or take {:g} %; check the channel and the rate, and "
        "that the loop was playing",
        samples.rate, 100 * most_clock_error);
}

/// Whether the silence beside any marker has a good part of the tracer's power.
bool shows_tracer(const Band& band, const Chain& chain) {
    constexpr double least_share = 0.2;
    const double power = tracer::hertz.size() * std::pow(tracer::in_silence.volts * chain.peak / level, 2) / 2;
    return std::ranges::any_of(chain.markers, [&](const Marker& marker) {
        const Span span = tracer::in_silence.steady().later_by(-within_loop(marker.time));
        return marker.kind < 2 &&
               std::pow(band.rms(marker.place, span), 2) > least_share * power + std::pow(chain.noise, 2);
    });
}

/// A loop may begin or stop anywhere in a recording, so what lies beyond its reach is not held against the device.
/// There are two exceptions: a held or missing value, and a remnant that is too short for a loss in it to be counted.
/// `direction` is -1 for the start and 1 for the end.
double end_of_loop(const Band& band, const Chain& chain, const Samples& recorded, double place, int direction) {
    constexpr double longest_remnant = 1.5;
    const double edge = direction < 0 ? 0 : recorded.last_place();
    const double left = (edge - place) * direction / recorded.rate;
    if (left < block_seconds) return edge;
    const Span remnant = direction < 0 ? Span{-left, -block_seconds / 2} : Span{block_seconds / 2, left};
    if (left < longest_remnant && band.rms(place, remnant) > coverage * chain.noise) return edge;
    auto index = static_cast<std::ptrdiff_t>(place + direction * block_seconds * recorded.rate);
    const auto value_at = [&](std::ptrdiff_t i) { return recorded.values[static_cast<std::size_t>(i)]; };
    const auto is_held = [&](std::ptrdiff_t i) {
        return std::isnan(value_at(i)) || value_at(i) == value_at(i - direction);
    };
    const std::ptrdiff_t first = index;
    while (index >= 0 && index < std::ssize(recorded.values) && is_held(index)) index += direction;
    const bool is_dropout = static_cast<double>((index - first) * direction) >
                            std::min(block_seconds, left - 2 * block_seconds) * recorded.rate;
    return is_dropout ? static_cast<double>(index - direction) : place;
}

}  // namespace

bool has_loop(const Samples& samples) { return is_convincing(find_chain(Band{samples})); }

Track follow(const Samples& samples, bool may_have_tracer) {
    if (samples.rate < least_device_rate)
        throw NoLoop("its rate of {:g} Hz is too low for the loop, which needs {:g} Hz", samples.rate,
                     least_device_rate);
    if (const double length = samples.last_place() / samples.rate; length < seconds * (1 - most_clock_error))
        throw NoLoop("it is too short: it lasts {:.1f} s, and the loop needs {:g} s", length, asked_seconds);
    const std::vector<float> searched = searchable(samples);
    const Band band{{searched, samples.rate}};
    const Chain chain = find_chain(band);
    if (!is_convincing(chain)) refuse_other_samples(samples);
    const bool has_tracer = may_have_tracer && shows_tracer(band, chain);
    const Landmarks landmarks = find_landmarks(band, chain, has_tracer);
    if (landmarks.all.empty()) refuse_other_samples(samples);

    Track track{fit_clock(landmarks.all, samples.rate), {}, has_tracer, chain.peak / level};
    double lost = 0;
    for (const ClockJump& jump : track.jumps) lost += static_cast<double>(jump.lost);
    const DeviceClock& clock = track.clock;
    const auto end_near = [&](double time, double shift, int direction) {
        return clock.seconds_at(end_of_loop(band, chain, samples, clock.index_at(time) - shift, direction) + shift);
    };
    track.seen = {end_near(landmarks.reach.from, 0, -1), end_near(landmarks.reach.to, lost, 1)};
    // What comes before a loop's very start was recorded before anything played.
    if (const double first = landmarks.all.front().time; within_loop(first) < marker_probe::seconds)
        track.seen.from = std::max(track.seen.from, seconds * loop_of(first));
    if (track.seen.length() >= seconds) return track;
    throw Unmeasurable("it is too short or too broken: only {:.1f} s of it are surely the loop, which needs {:g} s",
                       track.seen.length(), asked_seconds);
}

}  // namespace ecgtester::quick_loop
