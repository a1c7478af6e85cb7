// The best series is found by dynamic programming. A candidate earns its strength, and an interval costs what is
// implausible about it. So a weak beat is taken where the rhythm has a gap for it, and a strong burst of noise is left
// where the rhythm has none.
#include "instrument/analysis/beats/qrs_choice.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "instrument/dsp/quantile.hpp"

namespace ecgtester {
namespace {

constexpr double shortest_interval = 0.15;

/// The rhythm around one candidate.
struct Tempo {
    double interval = 0;       ///< Zero while it is unknown.
    double long_interval = 0;  ///< Still right if every P or T wave has been taken for a beat.
    double regularity = 0;     ///< From 1 for a metronome towards 0 for fibrillation, where timing proves little.
};

/// Two waves of a size, each out of quiet, are not a beat and its T wave, however early the second is.
bool stands_apart(const QrsCandidate& before, const QrsCandidate& after) {
    return before.rises_from_quiet && after.rises_from_quiet && after.energy > like_share * before.energy &&
           before.energy > like_share * after.energy;
}

/// In the units of a candidate's worth, which is the logarithm of its strength and about 1 for a clear beat.
double interval_cost(const QrsCandidate& before, const QrsCandidate& after, const Tempo& tempo) {
    const double interval = after.time - before.time;
    if (interval < shortest_interval) return std::numeric_limits<double>::infinity();
    const bool t_wave = interval < 0.34 && after.slope < 0.55 * before.slope && !stands_apart(before, after);
    const bool p_wave = interval < 0.32 && before.slope < 0.5 * after.slope;
    double cost = (t_wave ? 1 : 0) + (p_wave ? 0.7 : 0);
    if (tempo.interval > 0) {
        const auto excess = [](double ratio) { return std::max(0.0, std::log(ratio)); };
        const double premature = excess(0.7 * tempo.interval / interval);
        const double within_one_beat = excess(0.4 * tempo.long_interval / interval);
        const double pause = std::min(excess(interval / (1.4 * tempo.interval)), 0.45);
        cost += (0.2 + 2 * tempo.regularity) * premature + 5 * within_one_beat + 1.5 * pause;
    }
    return cost;
}

std::vector<double> best_series(const std::vector<QrsCandidate>& candidates, const std::vector<Tempo>& tempo) {
    constexpr std::size_t none = std::numeric_limits<std::size_t>::max();
    constexpr std::size_t look_back = 40;
    std::vector<double> scores(candidates.size());
    std::vector<std::size_t> previous(candidates.size(), none);
    std::size_t best = none;
    for (std::size_t i = 0; i < candidates.size(); ++i) {
        double inherited = 0;
        const auto follow = [&](std::size_t earlier) {
            const double score = scores[earlier] - interval_cost(candidates[earlier], candidates[i], tempo[i]);
            if (score <= inherited) return;
            inherited = score;
            previous[i] = earlier;
        };
        for (std::size_t earlier = i - std::min(i, look_back); earlier < i; ++earlier) follow(earlier);
        if (best != none) follow(best);
        scores[i] =
            inherited + std::min(std::log(candidates[i].strength), 0.9 + 0.1 * std::log(candidates[i].strength));
        if (scores[i] > (best == none ? 0 : scores[best])) best = i;
    }
    std::vector<double> times;
    for (std::size_t i = best; i != none; i = previous[i]) times.push_back(candidates[i].time);
    std::ranges::reverse(times);
    return times;
}

Tempo tempo_at(const std::vector<double>& beats, double time) {
    constexpr std::ptrdiff_t reach = 8;
    const std::ptrdiff_t place = std::ranges::lower_bound(beats, time) - beats.begin();
    std::vector<double> intervals;
    for (auto i = static_cast<std::size_t>(std::max<std::ptrdiff_t>(1, place - reach));
         std::cmp_less(i, std::min(std::ssize(beats), place + reach)); ++i) {
        intervals.push_back(beats[i] - beats[i - 1]);
    }
    if (intervals.size() < 3) return {};
    const double usual = quantile(intervals, 0.5);
    const double upper = quantile(intervals, 0.75);
    for (double& interval : intervals) interval = std::abs(interval / usual - 1);
    return {std::min(usual, 1.2), std::min(upper, 1.2), std::exp(-quantile(intervals, 0.5) / 0.1)};
}

}  // namespace

std::vector<double> choose_beats(const std::vector<QrsCandidate>& candidates) {
    std::vector<Tempo> tempo(candidates.size());
    std::vector<double> beats = best_series(candidates, tempo);
    for (int round = 0; round < 2; ++round) {
        for (std::size_t i = 0; i < candidates.size(); ++i) tempo[i] = tempo_at(beats, candidates[i].time);
        beats = best_series(candidates, tempo);
    }
    return beats;
}

}  // namespace ecgtester
