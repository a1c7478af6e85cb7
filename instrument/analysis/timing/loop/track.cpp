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

/// For the search. A value that is held for a second or more counts as missing, and a cubic crosses a gap of a
/// few samples, as a damaged frame leaves.
std::vector<float> searchable(const Samples& samples) {
    constexpr std::ptrdiff_t longest_bridged = 3;
    std::vector<float> values{samples.values.begin(), samples.values.end()};
    const auto are_alike = [](float a, float b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    for (auto first = values.begin(); first != values.end();) {
        const auto end = std::find_if_not(first, values.end(), [&](float value) { return are_alike(value, *first); });
        if (static_cast<double>(end - first) >= samples.rate) std::fill(first, end, NAN);
        if (std::isnan(*first) && end - first <= longest_bridged && first - values.begin() >= 2 &&
            values.end() - end >= 2) {
            // Lagrange's polynomial through the two samples on each side.
            const std::array known{first - 2, first - 1, end, end + 1};
            for (auto at = first; at != end; ++at) {
                *at = 0;
                for (const auto point : known) {
                    float weight = 1;
                    for (const auto other : known)
                        weight *=
                            other == point ? 1 : static_cast<float>(at - other) / static_cast<float>(point - other);
                    *at += weight * *point;
                }
            }
        }
        first = end;
    }
    return values;
}

/// A chirp looks much the same at another rate, and losses could then explain any spacing. So a good part of the
/// markers must be as far apart as they were played.
bool is_convincing(const Chain& chain, double rate) {
    std::size_t in_step = 0;
    for (std::size_t i = 1; i < chain.markers.size(); ++i) {
        const Marker& before = chain.markers[i - 1];
        const double recorded = (chain.markers[i].place - before.place) / rate;
        in_step += std::abs(recorded / (chain.markers[i].time - before.time) - 1) < most_clock_error ? 1U : 0U;
    }

    constexpr double least_clearance = 5;
    constexpr std::size_t least_markers = 3;
    return chain.markers.size() >= least_markers && 2 * in_step + 1 >= chain.markers.size() &&
           chain.peak > least_clearance * chain.noise;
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

/// The place of the marker nearest to `edge`, among those beyond it that are in step with the clock. A loop that was
/// stopped and played again is not in step. `lost` is the samples that the clock has made up for by there.
std::optional<double> place_of_return(const Samples& samples, const DeviceClock& clock, double edge, double lost,
                                      int direction) {
    const std::span<const float> beyond =
        direction < 0 ? samples.between(0, edge) : samples.between(edge, samples.last_place());
    if (static_cast<double>(beyond.size()) < markers[1] * samples.rate) return std::nullopt;
    const Chain chain = find_chain(Band{{beyond, samples.rate}});
    if (chain.markers.size() < 2) return std::nullopt;
    const Marker& marker = direction < 0 ? chain.markers.back() : chain.markers.front();
    const double place = marker.place + static_cast<double>(beyond.data() - samples.values.data());
    const double due = clock.seconds_at(edge + lost) + (place - edge) / clock.rate();
    constexpr double in_step_seconds = 0.2;
    return std::abs(std::remainder(due - marker.time, seconds)) < in_step_seconds ? std::optional{place} : std::nullopt;
}

}  // namespace

std::optional<double> rate_by_markers(const Samples& samples) {
    const Chain chain = find_chain(Band{samples});
    return is_convincing(chain, samples.rate) ? std::optional{chain.usual_rate()} : std::nullopt;
}

Track follow(const Samples& samples, bool may_have_tracer) {
    if (samples.rate < least_device_rate)
        throw NoLoop("its rate of {:g} Hz is too low for the loop, which needs {:g} Hz", samples.rate,
                     least_device_rate);
    if (const double length = samples.last_place() / samples.rate; length < seconds * (1 - most_clock_error))
        throw NoLoop("it is too short: it lasts {:.1f} s, and the loop needs {:g} s", length, asked_seconds);
    const std::vector<float> searched = searchable(samples);
    const Band band{{searched, samples.rate}};
    const Chain chain = find_chain(band);
    if (!is_convincing(chain, samples.rate)) refuse_other_samples(samples);
    const bool has_tracer = may_have_tracer && shows_tracer(band, chain);
    const Landmarks landmarks = find_landmarks(band, chain, has_tracer);
    if (landmarks.all.empty()) refuse_other_samples(samples);

    Track track{fit_clock(landmarks.all, samples.rate), {}, {}, has_tracer, chain.peak / level};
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
    for (const auto& [time, shift, direction] : {std::tuple{track.seen.from, 0.0, -1}, {track.seen.to, lost, 1}}) {
        const double edge = clock.index_at(time) - shift;
        if (const std::optional<double> place = place_of_return(band.samples(), clock, edge, shift, direction))
            track.outages.push_back({std::min(edge, *place) / samples.rate, std::max(edge, *place) / samples.rate});
    }
    if (track.seen.length() >= seconds) return track;
    throw Unmeasurable("it is too short or too broken: only {:.1f} s of it are surely the loop, which needs {:g} s",
                       track.seen.length(), asked_seconds);
}

}  // namespace ecgtester::quick_loop
