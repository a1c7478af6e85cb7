// A tall T wave can be as steep as its QRS, and behind a high-pass each of its ends looks like a small beat. What gives
// it away is that it is blunter than the QRS, follows it with no quiet between, and does so again and again at the same
// distance. A premature beat rises out of quiet, or comes later, or comes once.
#include "instrument/analysis/beats/qrs_t_waves.hpp"

#include <algorithm>
#include <cmath>

namespace ecgtester {
namespace {

/// Seconds from a QRS's middle to the end of a long QT.
constexpr double latest_t_wave = 0.42;

/// A candidate that looks like the T wave of an earlier one.
struct Trailer {
    std::size_t leader = 0;
    std::size_t index = 0;
    double time = 0;
    double delay = 0;
    double share = 0;  ///< Of the leader's energy.
};

/// A fast rate brings the T wave forward and squeezes it, which moves its energy into the QRS band.
double largest_t_share(double delay) {
    constexpr double squeezed_delay = 0.19;
    constexpr double squeezed_share = 1.4;
    constexpr double relaxed_delay = 0.27;
    constexpr double relaxed_share = 0.7;
    const double relaxed = std::clamp((delay - squeezed_delay) / (relaxed_delay - squeezed_delay), 0.0, 1.0);
    return std::lerp(squeezed_share, relaxed_share, relaxed);
}

bool trails(const QrsCandidate& wave, const QrsCandidate& qrs) {
    constexpr double much_blunter = 1.3;
    constexpr double blunter = 1.1;
    constexpr double largest_share_of_wide = 1.3;
    constexpr double too_soon_for_a_weak_beat = 0.3;
    const double share = wave.energy / qrs.energy;
    const double delay = wave.centre - qrs.centre;
    if (wave.rises_from_quiet && (share > like_share || delay > too_soon_for_a_weak_beat)) return false;
    // A wide complex is hardly sharper or stronger than its T wave, but it is the one that breaks the quiet.
    if (qrs.is_wide() && qrs.rises_from_quiet)
        return wave.bluntness > blunter * qrs.bluntness && share < largest_share_of_wide;
    return wave.bluntness > much_blunter * qrs.bluntness && share < largest_t_share(delay);
}

std::vector<Trailer> find_trailers(const std::vector<QrsCandidate>& candidates) {
    std::vector<Trailer> trailers;
    for (std::size_t leader = 0; leader < candidates.size(); ++leader) {
        const QrsCandidate& qrs = candidates[leader];
        if (qrs.strength < 1) continue;
        for (std::size_t i = leader + 1; i < candidates.size(); ++i) {
            const QrsCandidate& wave = candidates[i];
            const double delay = wave.centre - qrs.centre;
            if (delay > latest_t_wave) break;
            if (trails(wave, qrs)) trailers.push_back({leader, i, qrs.centre, delay, wave.energy / qrs.energy});
        }
    }
    return trailers;
}

bool recurs(const Trailer& trailer, const std::vector<Trailer>& trailers) {
    constexpr double reach_seconds = 8;
    constexpr double delay_tolerance = 0.02;
    constexpr double share_tolerance = 0.2;
    constexpr std::ptrdiff_t least_count = 3;
    const auto first = std::ranges::lower_bound(trailers, trailer.time - reach_seconds, {}, &Trailer::time);
    const auto last = std::ranges::upper_bound(trailers, trailer.time + reach_seconds, {}, &Trailer::time);
    return least_count <= std::count_if(first, last, [&](const Trailer& other) {
               return std::abs(other.delay - trailer.delay) < delay_tolerance &&
                      std::abs(other.share / trailer.share - 1) < share_tolerance;
           });
}

}  // namespace

std::vector<QrsCandidate> without_t_waves(const std::vector<QrsCandidate>& candidates) {
    constexpr double opening_seconds = 4;
    constexpr double edge_seconds = 0.06;
    constexpr double tall_strength = 0.7;
    std::vector<bool> is_t_wave(candidates.size());
    std::vector<bool> has_t_wave(candidates.size());
    bool opens_with_tall_t = false;
    const std::vector<Trailer> trailers = find_trailers(candidates);
    for (const Trailer& trailer : trailers) {
        if (is_t_wave[trailer.leader] || !recurs(trailer, trailers)) continue;
        is_t_wave[trailer.index] = true;
        has_t_wave[trailer.leader] = true;
        if (trailer.time < opening_seconds && candidates[trailer.index].strength > tall_strength)
            opens_with_tall_t = true;
    }
    std::vector<QrsCandidate> kept;
    for (std::size_t i = 0; i < candidates.size(); ++i) {
        // Where the stretch begins in the middle of a beat, a T wave has no QRS to trail.
        const bool orphan = opens_with_tall_t && candidates[i].centre < latest_t_wave && !has_t_wave[i];
        const bool cut_short = candidates[i].centre < edge_seconds && candidates[i].is_wide();
        if (!is_t_wave[i] && !orphan && !cut_short) kept.push_back(candidates[i]);
    }
    return kept;
}

}  // namespace ecgtester
