#include "instrument/analysis/beats/beats.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "instrument/analysis/beats/contact.hpp"
#include "instrument/analysis/beats/pacer_spikes.hpp"
#include "instrument/analysis/beats/qrs_choice.hpp"
#include "instrument/analysis/beats/qrs_t_waves.hpp"
#include "instrument/analysis/thinning.hpp"

namespace ecgtester {
namespace {

/// The times of beats with none unseen between them.
using BeatSeries = std::vector<double>;

/// How many samples are averaged into one of the detector's.
std::int64_t detector_factor(const Signals& run) {
    constexpr double enough_rate = 600;
    return static_cast<std::int64_t>(std::ceil(run.rate() / enough_rate));
}

/// How long after its pulse a spike may last.
constexpr double spike_seconds = 0.2;

using PacerPulses = std::vector<PacerPulse>;

/// Timed from the first recorded sample.
PacerPulses pulses_showing(const Signals& run) {
    const auto delay = static_cast<double>(run.record().delay_samples);
    const auto played_at = [&](std::int64_t index, double earlier) {
        return static_cast<std::uint64_t>(std::max(0.0, static_cast<double>(index) + delay - earlier * run.rate()));
    };
    PacerPulses pulses =
        list_pacer_pulses(run.record().timeline, played_at(run.first(), spike_seconds), played_at(run.end(), 0));
    // A spike begins before the peak by which the run is aligned, by as much as the device's filters delay that.
    constexpr double usual_filter_delay = 0.02;
    const double early = std::min(run.latency().value_or(usual_filter_delay), usual_filter_delay);
    for (PacerPulse& pulse : pulses) pulse.seconds -= delay / run.rate() + early;
    return pulses;
}

/// Timed from `origin`.
PacerPulses pulses_within(const PacerPulses& all, double origin, double seconds) {
    PacerPulses pulses(std::ranges::lower_bound(all, origin - spike_seconds, {}, &PacerPulse::seconds),
                       std::ranges::lower_bound(all, origin + seconds, {}, &PacerPulse::seconds));
    for (PacerPulse& pulse : pulses) pulse.seconds -= origin;
    return pulses;
}

BeatSeries beats_in_block(const Signals& run, Stretch block, const PacerPulses& pulses) {
    const std::int64_t factor = detector_factor(run);
    const double rate = run.rate() / static_cast<double>(factor);
    std::vector<double> volts = thinned_output(run, factor, block);
    const double origin = (static_cast<double>(block.first) + static_cast<double>(factor - 1) / 2) / run.rate();
    const double left_of_spikes =
        subtract_spikes(volts, rate, pulses_within(pulses, origin, static_cast<double>(volts.size()) / rate));
    const double least_energy = std::max(2 * run.resolution(), left_of_spikes);
    BeatSeries beats = choose_beats(without_t_waves(find_candidates(volts, rate, least_energy)));
    for (double& seconds : beats) seconds += origin;
    return beats;
}

/// The detector looks both ways in time, so a stretch is taken in blocks with a margin on either side.
BeatSeries beats_in_stretch(const Signals& run, Stretch stretch, const PacerPulses& pulses) {
    constexpr double block_seconds = 120;
    constexpr double margin_seconds = 15;
    constexpr double same_beat_seconds = 0.1;
    const std::int64_t factor = detector_factor(run);
    const double rate = run.rate() / static_cast<double>(factor);
    const std::int64_t block = std::llround(block_seconds * rate) * factor;
    const std::int64_t margin = std::llround(margin_seconds * rate) * factor;

    BeatSeries beats;
    for (std::int64_t start = stretch.first; start < stretch.end; start += block) {
        const Stretch widened{std::max(start - margin, stretch.first), std::min(start + block + margin, stretch.end)};
        for (const double seconds : beats_in_block(run, widened, pulses)) {
            const bool own = seconds * run.rate() >= static_cast<double>(start) &&
                             seconds * run.rate() < static_cast<double>(start + block);
            if (own && (beats.empty() || seconds > beats.back() + same_beat_seconds)) beats.push_back(seconds);
        }
    }
    return beats;
}

/// A gap may hide a beat or bend one, so each ends a series.
std::vector<BeatSeries> all_series(const Signals& run, const std::vector<Stretch>& stretches) {
    const PacerPulses pulses = pulses_showing(run);
    std::vector<BeatSeries> all;
    for (const Stretch& stretch : stretches) {
        const BeatSeries beats = beats_in_stretch(run, stretch, pulses);
        auto first = beats.begin();
        for (const Stretch& gap : run.gaps(stretch)) {
            const auto end = std::lower_bound(first, beats.end(), static_cast<double>(gap.first) / run.rate());
            if (first != end) all.emplace_back(first, end);
            first = std::lower_bound(end, beats.end(), static_cast<double>(gap.end) / run.rate());
        }
        all.emplace_back(first, beats.end());
    }
    return all;
}

/// The variance of a series' length, which depends on its first and last beat alone. Successive intervals differ by the
/// errors of three beats, which add up to six variances, and an end beat that is further out of step counts in full. An
/// uneven rhythm adds its own share, as it should: its mean rate depends on where the run cuts it.
double length_variance(const BeatSeries& beats, double sample_seconds) {
    constexpr double jitter_without_evidence = 0.02;
    std::vector<double> squares;
    for (std::size_t i = 2; i < beats.size(); ++i)
        squares.push_back(std::pow(beats[i] - 2 * beats[i - 1] + beats[i - 2], 2));
    if (squares.empty()) return 2 * jitter_without_evidence * jitter_without_evidence;
    const double jitter = std::reduce(squares.begin(), squares.end()) / static_cast<double>(6 * squares.size());
    const double rounding = sample_seconds * sample_seconds / 12;
    return std::max(jitter, squares.front()) + std::max(jitter, squares.back()) + 2 * rounding;
}

}  // namespace

std::vector<double> find_beats(Signals& run) {
    std::vector<double> all;
    for (const BeatSeries& beats : all_series(run, stretches_in_contact(run))) {
        for (const double seconds : beats) all.push_back(seconds + run.latency().value_or(0));
    }
    return all;
}

Reading heart_rate(Signals& run) {
    const std::vector<Stretch> stretches = stretches_in_contact(run);
    if (stretches.empty() && run.first() < run.end())
        throw Unmeasurable("no beat can show: a lead was open, or only just closed, throughout");
    const double sample_seconds = static_cast<double>(detector_factor(run)) / run.rate();
    std::size_t found = 0;
    double intervals = 0;
    double seconds = 0;
    double variance = 0;
    for (const BeatSeries& beats : all_series(run, stretches)) {
        found += beats.size();
        if (beats.size() < 2) continue;
        intervals += static_cast<double>(beats.size() - 1);
        seconds += beats.back() - beats.front();
        variance += length_variance(beats, sample_seconds);
    }
    if (found < 2) throw Unmeasurable("the output has {} beat, and a rate needs two", found == 0 ? "no" : "one");
    if (intervals == 0)
        throw Unmeasurable(
            "a lead was open, or samples were lost, between every two beats, and a rate needs two in a row");
    const double rate = 60 * intervals / seconds;
    return {rate, rate * std::hypot(coverage * std::sqrt(variance) / seconds, run.readout().rate_doubt)};
}

}  // namespace ecgtester
