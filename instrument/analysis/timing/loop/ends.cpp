#include "instrument/analysis/timing/loop/ends.hpp"

#include "instrument/analysis/statistics.hpp"
#include "instrument/dsp/peak.hpp"
#include "instrument/dsp/sinc_kernel.hpp"
#include "instrument/stimulus/probes/probes.hpp"

namespace ecgtester::quick_loop {
namespace {

constexpr double probe_seconds = 0.4;
constexpr double probe_step = probe_seconds / 2;
constexpr double grid_rate = 1000;

/// There the sweep has left the markers' band, and what shows in that is an alias, which no two loops have alike.
bool is_above_band(Span span) {
    constexpr double top_of_band = 33;
    return span.later_by(within_loop(span.from) - span.from)
        .overlaps({sweep.from + sweep_probe::time_of(top_of_band), sweep.from + sweep_probe::seconds + 0.1});
}

/// Two stretches of something else may be alike too, such as a flat line or a steady heart. `size` is the rms in the
/// markers' band.
bool may_be_the_loop(Span span, double size, const Chain& chain) {
    const double time = within_loop((span.from + span.to) / 2);
    const auto lies_in = [&](Span part) { return time - probe_step >= part.from && time + probe_step <= part.to; };
    if (lies_in(silence)) return size < 3 * chain.noise + 0.03 * chain.peak;
    constexpr double least_of_pilot = 0.08;
    const Span sweep_in_band = Span{sweep_probe::time_of(8), sweep_probe::time_of(28)}.later_by(sweep.from);
    return size > least_of_pilot * chain.peak || !(lies_in(sweep_in_band) || lies_in({markers[2], seconds}));
}

/// A short piece of an end, against its like in another loop.
struct Probe {
    enum class Finding { unseen, alike, shifted, different };

    Span span;
    Finding finding = Finding::unseen;
    double rise = 0;
    bool tells_time = false;        ///< It has enough of a signal for a shift to show.
    std::vector<double> misfits{};  ///< If it is shifted: at each step of the grid, over what is tolerable.

    /// Whether any shift would show in it. A steady sine hides one of whole periods.
    [[nodiscard]] bool fixes_time() const {
        const Span within = span.later_by(within_loop(span.from) - span.from);
        return tells_time &&
               std::ranges::none_of(sections, [&](const Section& each) { return each.span.holds(within); });
    }
};

class Comparer {
public:
    /// `side` is -1 for the head and 1 for the tail.
    Comparer(const Placed& placed, int side) : placed_(placed), samples_(placed.band.samples()), side_(side) {}

    /// From the marker outwards.
    [[nodiscard]] std::vector<Probe> probes(double marker_time, double length) const {
        std::vector<Probe> found;
        for (int i = 0; i * probe_step + probe_seconds <= length; ++i) {
            const double middle = marker_time + side_ * (i + 1) * probe_step;
            found.push_back(probe({middle - probe_seconds / 2, middle + probe_seconds / 2}));
        }
        return found;
    }

    /// Of the level, from a span to its like in the next loop.
    [[nodiscard]] double rise(Span span) const { return raw(span.later_by(seconds)).mean() - raw(span).mean(); }

    /// In seconds, of a step of a probe's misfits. The first few allow for a clock that is out.
    [[nodiscard]] double shift_at(double step) const { return step / grid_rate - lead(); }

private:
    [[nodiscard]] double lead() const { return std::ceil(placed_.slack * grid_rate + 2) / grid_rate; }

    [[nodiscard]] bool is_whole(Span span) const {
        return !placed_.is_in_doubt(span) && samples_.are_whole(placed_.clock.index_at(span.from - Band::reach),
                                                                placed_.clock.index_at(span.to + Band::reach));
    }

    [[nodiscard]] Moments raw(Span span) const {
        Moments moments;
        for (const float value : samples_.between(placed_.clock.index_at(span.from), placed_.clock.index_at(span.to)))
            if (!std::isnan(value)) moments.add(value);
        return moments;
    }

    [[nodiscard]] double in_band(Span span) const {
        return placed_.band.rms(placed_.clock.index_at(span.from), {0, span.length()});
    }

    /// The band on a fine grid of the loop's time. Zero where there is none.
    [[nodiscard]] std::vector<double> gridded(double from, double length) const {
        const Band& band = placed_.band;
        const auto index_at = [&](double time) { return band.index_of(placed_.clock.index_at(time)); };
        const std::int64_t first = std::llround(index_at(from)) - kernel_.reach() - 2;
        std::vector<double> near;
        for (std::int64_t i = first; i < std::llround(index_at(from + length)) + kernel_.reach() + 3; ++i)
            near.push_back(i >= 0 && i < std::ssize(band.values()) ? band.values()[static_cast<std::size_t>(i)] : 0);
        std::vector<double> grid(static_cast<std::size_t>(std::lround(length * grid_rate)));
        for (double i = 0; double& value : grid)
            value = kernel_.at(near, index_at(from + i++ / grid_rate) - static_cast<double>(first));
        return grid;
    }

    [[nodiscard]] Probe probe(Span span) const {
        if (!is_whole(span)) return {span};
        for (const int loops : {1, 2, 3}) {
            const Span other = span.later_by(-side_ * loops * seconds);
            const bool is_known = loops == 1 || (other.from > placed_.chain.markers.front().time &&
                                                 other.to < placed_.chain.markers.back().time);
            if (is_known && is_whole(other)) return compare(span, other);
        }
        return {span};
    }

    [[nodiscard]] Probe compare(Span span, Span other) const {
        using enum Probe::Finding;
        const Moments here = raw(span);
        const Moments there = raw(other);
        Probe probe{span, different, here.mean() - there.mean()};
        const Chain& chain = placed_.chain;
        if (is_above_band(span)) {
            const auto agree = [&](double a, double b) {
                return std::max(a, b) < 1.5 * std::min(a, b) + 0.03 * chain.peak;
            };
            if (agree(here.deviation(), there.deviation()) && agree(in_band(span), in_band(other)))
                probe.finding = alike;
            return probe;
        }
        const std::vector<double> own = gridded(span.from, probe_seconds);
        const double size = moments_of(own).rms();
        if (!may_be_the_loop(span, size, chain)) return probe;
        const double by_noise = 3 * chain.noise + 0.005 * chain.peak;
        const double unshifted = rms_between(own, gridded(other.from, probe_seconds));
        if (unshifted < by_noise + 0.04 * size) probe.finding = alike;
        probe.tells_time = size > 2 * by_noise;
        if (probe.finding == alike || !probe.tells_time) return probe;

        // After a loss the tail is further on than its clock says, and before one the head is further back.
        const double reach = lead() + longest_loss;
        const std::vector<double> around =
            gridded(other.from - (side_ > 0 ? lead() : longest_loss), reach + probe_seconds);
        for (std::size_t first = 0; first + own.size() <= around.size(); ++first)
            probe.misfits.push_back(rms_between(own, std::span{around}.subspan(first)) / (by_noise + 0.12 * size));
        if (side_ < 0) std::ranges::reverse(probe.misfits);
        if (std::ranges::min(probe.misfits) < 1) probe.finding = shifted;
        return probe;
    }

    [[nodiscard]] static double rms_between(std::span<const double> a, std::span<const double> b) {
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (std::size_t i = 0; i < a.size(); ++i) sum += (a[i] - b[i]) * (a[i] - b[i]);
        return std::sqrt(sum / static_cast<double>(a.size()));
    }

    const Placed& placed_;
    const Samples& samples_;
    int side_;
    SincKernel kernel_{1};
};

/// Whether the recording goes on beyond the loop, with something else. A loss spoils only the few probes around it.
bool loop_stops_among(const std::vector<Probe>& probes) {
    constexpr int most_by_a_loss = 6;
    return std::ranges::count(probes, Probe::Finding::different, &Probe::finding) > most_by_a_loss;
}

/// The one shift that suits every shifted probe. Where that is no loss they become alike, and where it may be chance,
/// different.
Loss loss_from(std::vector<Probe>& probes, const Comparer& comparer, const Placed& placed) {
    std::vector<double> squares;
    double count = 0;
    for (const Probe& probe : probes) {
        if (probe.finding != Probe::Finding::shifted) continue;
        squares.resize(probe.misfits.size());
        for (std::size_t i = 0; i < squares.size(); ++i) squares[i] += probe.misfits[i] * probe.misfits[i];
        ++count;
    }
    if (count == 0) return {};
    const auto best = std::min_element(squares.begin() + 1, squares.end() - 1);
    const auto step = static_cast<double>(best - squares.begin());
    const double shift = comparer.shift_at(step + vertex_of(-best[-1], -*best, -best[1]));
    Loss loss = loss_of_shift(placed, shift, placed.slack);
    // A steady sine fits again after each period.
    constexpr double same_dip = 0.012 * grid_rate;
    constexpr double least_lead = 2.5;
    bool is_alone = true;
    for (double i = 0; const double square : squares)
        is_alone = is_alone && (std::abs(i++ - step) < same_dip || square > std::max(least_lead * *best, count / 2));
    if (*best > count || (loss.samples != 0 && !is_alone)) loss.trust = Loss::Trust::unknown;
    constexpr double beyond_chance = 4;
    const bool by_chance = loop_stops_among(probes) && (count < beyond_chance || loss.trust != Loss::Trust::certain);
    if (!loss.is_none() && !by_chance) return loss;
    for (Probe& probe : probes) {
        if (probe.finding == Probe::Finding::shifted)
            probe.finding = loss.is_none() ? Probe::Finding::alike : Probe::Finding::different;
    }
    return {};
}

bool shows_the_loop(const Probe& probe) {
    return probe.finding == Probe::Finding::alike || probe.finding == Probe::Finding::shifted;
}

/// The longest run of probes that are alike, and whose levels keep their distance.
std::vector<Probe> longest_agreement(const std::vector<Probe>& probes, double peak) {
    constexpr double most_wander = 0.2;  // of the marker's peak, from one probe to the next
    std::vector<Probe> longest;
    std::vector<Probe> run;
    for (const Probe& probe : probes) {
        if (probe.finding == Probe::Finding::unseen) continue;
        if (!run.empty() && std::abs(probe.rise - run.back().rise) > most_wander * peak) run.clear();
        run.push_back(probe);
        if (probe.finding != Probe::Finding::alike) run.clear();
        if (run.size() > longest.size()) longest = run;
    }
    return longest;
}

/// Where no probe found a loss, the sweep may. A jump in it counts as far as `reach`.
void consult_sweep(End& end, const Placed& placed, int side, double reach) {
    if (!end.loss.is_none()) return;
    const double marker = side < 0 ? end.span.to : end.span.from;
    const double passage = marker + side * within_loop(side * (passage_time() - marker));
    const bool is_beyond_probes = side * (passage - end.sure) > 0 && std::abs(passage - marker) < longest_end;
    if (const auto loss = is_beyond_probes ? loss_towards_passage(placed, passage, side) : std::nullopt) {
        end.loss = *loss;
        end.extend(side, passage, true);
    }
    const Span span = side < 0 ? Span{reach, marker} : Span{marker, reach};
    if (end.loss.is_none() && sweep_is_broken(placed, span)) end.loss.trust = Loss::Trust::unknown;
}

/// An end that has a whole loop beside it. The loop may have begun or stopped anywhere in it.
End free_end(const Placed& placed, int side, End end) {
    if (!end.loss.is_none()) return end;
    const double marker = side < 0 ? end.span.to : end.span.from;
    const Comparer comparer{placed, side};
    std::vector<Probe> probes = comparer.probes(marker, longest_end);
    end.loss = loss_from(probes, comparer, placed);
    bool is_unbroken = true;
    for (const Probe& probe : probes) {
        is_unbroken = is_unbroken && probe.finding != Probe::Finding::different;
        if (shows_the_loop(probe) && (is_unbroken || probe.tells_time))
            end.extend(side, side < 0 ? probe.span.from : probe.span.to, probe.fixes_time());
    }
    consult_sweep(end, placed, side, loop_stops_among(probes) ? marker : side < 0 ? end.span.from : end.span.to);
    return end;
}

Ends shared_ends(const Placed& placed, Ends ends) {
    if (!ends.head.loss.is_none() || !ends.tail.loss.is_none()) return ends;
    const double first = placed.chain.markers.front().time;
    const double last = placed.chain.markers.back().time;
    const Comparer comparer{placed, -1};
    // The overlap may take in a marker that the recording's start or end has cut.
    const double beyond = 2 * probe_seconds;
    std::vector<Probe> probes = comparer.probes(first + beyond, first + seconds - last + 2 * beyond);
    ends.head.loss = loss_from(probes, comparer, placed);
    const std::vector<Probe> agreed = longest_agreement(probes, placed.chain.peak);
    const bool stops = loop_stops_among(probes);
    // Where the loop stops, a shift may be that of whatever else was recorded.
    if (stops) ends.head.loss = {};
    for (const Probe& probe : stops ? agreed : probes) {
        if (!shows_the_loop(probe)) continue;
        ends.head.extend(-1, probe.span.from, probe.fixes_time());
        ends.tail.extend(1, probe.span.to + seconds, probe.fixes_time());
    }
    if (!ends.head.loss.is_none()) return ends;
    if (constexpr std::size_t least_agreed = 3; agreed.size() >= least_agreed) {
        const Probe& middle = agreed[agreed.size() / 2];
        ends.seam = {middle.span.from + probe_seconds / 2 + seconds, -middle.rise};
    }
    const bool only_to_seam = stops && ends.seam;
    consult_sweep(ends.head, placed, -1, only_to_seam ? ends.seam->time - seconds : ends.head.span.from);
    consult_sweep(ends.tail, placed, 1, only_to_seam ? ends.seam->time : ends.tail.span.to);
    return ends;
}

}  // namespace

Ends examine_ends(const Placed& placed, const End& head, const End& tail) {
    const std::vector<Marker>& found = placed.chain.markers;
    if (found.back().time - found.front().time < seconds - 1) return shared_ends(placed, {head, tail, true});
    const double first = found.front().time;
    const double rise = Comparer{placed, -1}.rise({std::max(first - 0.6, placed.clock.seconds_at(0)), first + 0.2});
    return {free_end(placed, -1, head), free_end(placed, 1, tail), false, Seam{first + seconds, rise}};
}

}  // namespace ecgtester::quick_loop
