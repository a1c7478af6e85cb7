#include "instrument/analysis/timing/loop/landmarks.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "instrument/analysis/timing/loop/loop_signal.hpp"
#include "instrument/dsp/fourier.hpp"
#include "instrument/dsp/least_squares.hpp"
#include "instrument/stimulus/probes/probes.hpp"

namespace ecgtester::quick_loop {
namespace {

/// A block matches if the expected waveform leaves less than this share of its own energy unexplained.
constexpr double most_misfit = 0.3;
/// On a path, a perfect match earns 1. A jump must be paid for by some 0.6 s of matches, which chance does not give.
constexpr double jump_penalty = 4;
constexpr double mismatch_penalty = 0.3;
/// How far a recording is followed beyond its first and last marker: the longest way between two, and the next.
constexpr double longest_end = 19;
/// The most seconds that a loss beyond those markers is taken to last.
constexpr double longest_loss = 3;
/// A block's offset may differ from its neighbour's by this many seconds for no reason, and by this share of the time
/// between them if the clock wanders.
constexpr double offset_scatter = 0.3e-3;
constexpr double offset_drift = 2e-3;

/// In radians: what is left of the expected waveform's error in the end, and what the markers alone leave of it.
constexpr double least_phase_doubt = 0.004;
constexpr double first_phase_doubt = 0.15;

/// There a leak of the common mode lies in the band, at a size that is not yet known.
bool has_leak_in_band(double time) {
    return Span{balanced.span.from, seconds}.holds(within_loop(time)) &&
           !behind_electrodes.span.holds(within_loop(time));
}

/// The device's response in the band, as a short filter that is fitted around some landmarks.
Periodic expected_waveform(const Band& band, const Chain& chain, const Spectrum& in_band,
                           std::vector<Landmark> landmarks, double rate) {
    constexpr double tap_seconds = 0.011;  // A little under half a period at the top of the band.
    constexpr int taps_each_side = 8;
    constexpr double high_pass_seconds = 0.1;  // One slow term takes the phase of a high-pass.
    std::vector<FrequencyResponse> filters{[](double hertz) {
        return 1.0 / Phasor{1, two_pi * hertz * high_pass_seconds};
    }};
    const Periodic slow = in_band.filtered(filters.front()).signal();
    const Periodic played = in_band.signal();
    const auto spacing = static_cast<std::ptrdiff_t>(std::lround(tap_seconds / played.step()));
    for (int tap = -taps_each_side; tap <= taps_each_side; ++tap) {
        const double delay = static_cast<double>(tap * spacing) * played.step();
        filters.emplace_back([delay](double hertz) { return std::polar(1.0, -two_pi * hertz * delay); });
    }

    const Span above_band{sweep.from + sweep_probe::time_of(Band::top_hertz), sweep.to};
    std::erase_if(landmarks, [&](const Landmark& mark) {
        const double time = within_loop(mark.time);
        return above_band.holds(time) || loud.span.widened(block_seconds).holds(time) || time > mains[0].span.from;
    });
    std::vector<double> row;
    const auto for_each_row = [&](const Landmark& mark, const auto& take) {
        band.each(mark.place, {-block_seconds / 2, block_seconds / 2}, [&](double since, double value) {
            const Periodic::Position at = played.position(mark.time + since * band.samples().rate / rate);
            row.assign(1, slow.at(at));
            for (int tap = -taps_each_side; tap <= taps_each_side; ++tap) row.push_back(played.at(at, tap * spacing));
            row.push_back(value);
            take();
        });
    };
    const auto fitted_factors = [&] {
        LeastSquares fit{filters.size()};
        for (std::size_t term = 0; term < filters.size(); ++term) {  // A prior: no tap is much larger than the gain.
            row.assign(filters.size() + 1, 0);
            row[term] = level * std::max(chain.noise / chain.peak, 0.01);
            fit.add(row);
        }
        for (const Landmark& mark : landmarks) for_each_row(mark, [&] { fit.add(row); });
        return fit.solve();
    };
    std::vector<double> factors = fitted_factors();
    // A block with a short fault in it still matches, but would bend the filter.
    constexpr double most_misfit_of_a_sound_block = 0.1;
    const double most_squares =
        std::pow(most_misfit_of_a_sound_block * chain.peak, 2) / 2 + std::pow(coverage * chain.noise, 2);
    const auto is_faulty = [&](const Landmark& mark) {
        double excess = 0;
        for_each_row(mark, [&] { excess += std::pow(row.back() - dot(factors, row), 2) - most_squares; });
        return excess > 0;
    };
    if (2 * std::ranges::count_if(landmarks, is_faulty) < std::ssize(landmarks) &&
        std::erase_if(landmarks, is_faulty) > 0)
        factors = fitted_factors();
    const auto device = [&](double hertz) {
        Phasor gain;
        for (std::size_t term = 0; term < filters.size(); ++term) gain += factors[term] * filters[term](hertz);
        return gain;
    };
    return in_band.filtered(device).signal();
}

/// A block, at one of the times at which it could have been recorded.
struct Match {
    Landmark landmark;
    double offset = 0;  ///< Its time, less what its place and the usual rate give.
    double reward = 0;
    std::int64_t block = 0;
};

/// The band's values, in Hann windows that overlap by half.
class Blocks {
public:
    /// The expected waveform may be out by `phase_doubt` radians, except in the markers, from which it was first made.
    Blocks(const Band& band, const Chain& chain, Periodic expected, double rate, double phase_doubt)
        : band_(band),
          expected_(std::move(expected)),
          rate_(rate),
          phase_doubt_(phase_doubt),
          hop_(std::lround(block_seconds / 2 * band.rate())),
          least_energy_(std::pow(std::max(2 * chain.noise, least_share_of_peak * chain.peak), 2)) {
        for (std::int64_t i = 0; i < 2 * hop_; ++i) {
            weights_.push_back(hann(static_cast<double>(i), 2.0 * static_cast<double>(hop_)) /
                               static_cast<double>(hop_));
            times_.push_back((band.place_of(static_cast<double>(i)) - middle_of(0)) / rate);
        }
    }

    [[nodiscard]] double rate() const { return rate_; }
    [[nodiscard]] std::int64_t count() const { return std::ssize(band_.values()) / hop_ - 1; }
    [[nodiscard]] double middle_of(std::int64_t block) const {
        return band_.place_of(static_cast<double>((block + 1) * hop_) - 0.5);
    }
    [[nodiscard]] std::int64_t nearest(double place) const {
        return std::llround(band_.index_of(place) / static_cast<double>(hop_)) - 1;
    }

    /// Whether a sound block would match at this offset.
    [[nodiscard]] bool can_match(std::int64_t block, double offset) const {
        const double half = block_seconds / 2 * rate_;
        if (!band_.samples().are_whole(middle_of(block) - half, middle_of(block) + half)) return false;
        double energy = 0;
        for (std::size_t i = 0; i < times_.size(); ++i)
            energy += weights_[i] * std::pow(expected_(middle_of(block) / rate_ + offset + times_[i]), 2);
        return energy > least_energy_;
    }

    /// Adds each match between two offsets.
    void search(std::int64_t block, Span offsets, std::vector<Match>& matches) const {
        constexpr std::ptrdiff_t stride = 4;  // A tenth of a period at the top of the band.
        const double half = block_seconds / 2 * rate_;
        if (!band_.samples().are_whole(middle_of(block) - half, middle_of(block) + half)) return;
        const std::array values{values_of(block, false), values_of(block, true)};
        std::vector<std::ptrdiff_t> steps;
        for (const double time : times_) steps.push_back(std::lround(time / expected_.step()));
        const double origin = middle_of(block) / rate_;
        std::array misfits{HUGE_VAL, HUGE_VAL, HUGE_VAL};
        for (std::ptrdiff_t at = std::lround((origin + offsets.from) / expected_.step());
             static_cast<double>(at - stride) * expected_.step() < origin + offsets.to; at += stride) {
            const double time = static_cast<double>(at) * expected_.step();
            const std::vector<double>& seen = values.at(has_leak_in_band(time) ? 1 : 0);
            double misfit = 0;
            double energy = 0;
            for (std::size_t i = 0; i < steps.size(); ++i) {
                const double due = expected_.sample(at + steps[i]);
                misfit += weights_[i] * (seen[i] - due) * (seen[i] - due);
                energy += weights_[i] * due * due;
            }
            misfits = {misfits[1], misfits[2], energy > least_energy_ ? misfit / energy : HUGE_VAL};
            if (misfits[1] > 2 * most_misfit || misfits[1] > misfits[0] || misfits[1] >= misfits[2]) continue;
            if (const auto match = refined(block, seen, time - stride * expected_.step())) matches.push_back(*match);
        }
    }

private:
    /// The tracer has three times this.
    static constexpr double least_share_of_peak = 0.02;

    [[nodiscard]] std::vector<double> values_of(std::int64_t block, bool without_leak) const {
        const auto first = band_.values().begin() + block * hop_;
        std::vector<double> values{first, first + 2 * hop_};
        if (!without_leak) return values;
        const auto turn = [&](std::size_t i) {
            return std::polar(1.0, two_pi * balanced.common_mode_hertz * times_[i]);
        };
        Phasor leak;
        for (std::size_t i = 0; i < values.size(); ++i) leak += 2 * weights_[i] * values[i] * std::conj(turn(i));
        for (std::size_t i = 0; i < values.size(); ++i) values[i] -= (leak * turn(i)).real();
        return values;
    }

    /// By Gauss and Newton's method. The slopes of the waveform are what time it, so the landmark is at their middle.
    [[nodiscard]] std::optional<Match> refined(std::int64_t block, const std::vector<double>& seen, double time) const {
        double misfit = 0;
        double energy = 0;
        double sharpness = 0;
        double middle = 0;
        for (int pass = 0; pass < 2; ++pass) {
            double lead = misfit = energy = sharpness = middle = 0;
            for (std::size_t i = 0; i < times_.size(); ++i) {
                const Periodic::Position at = expected_.position(time + times_[i]);
                const double due = expected_.at(at);
                const double slope = (expected_.at(at, -1) - expected_.at(at, 1)) / (2 * expected_.step());
                misfit += weights_[i] * (seen[i] - due) * (seen[i] - due);
                energy += weights_[i] * due * due;
                lead += weights_[i] * (seen[i] - due) * slope;
                sharpness += weights_[i] * slope * slope;
                middle += weights_[i] * slope * slope * times_[i];
            }
            time += lead / sharpness;
        }
        if (!(misfit < most_misfit * energy)) return std::nullopt;
        middle /= sharpness;
        constexpr double independent_values = Band::hertz_wide * block_seconds;  // Two a hertz, in half a block.
        const auto holds_it = [&](double start) {
            return Span{0, marker_probe::seconds}
                .later_by(start)
                .widened(-block_seconds / 4)
                .holds(within_loop(time + middle));
        };
        const double radians = std::ranges::any_of(markers, holds_it) ? least_phase_doubt : phase_doubt_;
        const double deviation = std::sqrt((misfit / independent_values + radians * radians * energy) / sharpness);
        return Match{{middle_of(block) + middle * rate_, time + middle, deviation},
                     time - middle_of(block) / rate_,
                     1 - misfit / energy,
                     block};
    }

    const Band& band_;
    Periodic expected_;
    double rate_;
    double phase_doubt_;
    std::int64_t hop_;
    double least_energy_;
    std::vector<double> weights_;  ///< They add up to 1.
    std::vector<double> times_;    ///< From a block's middle.
};

double penalty_between(const Match& from, const Match& to, double rate) {
    const double apart = (to.landmark.place - from.landmark.place) / rate;
    const double variance = std::pow(from.landmark.deviation, 2) + std::pow(to.landmark.deviation, 2) +
                            std::pow(offset_scatter, 2) + std::pow(offset_drift * apart, 2);
    return std::min(jump_penalty, std::pow(to.offset - from.offset, 2) / (coverage * coverage * variance));
}

Match match_at(const Blocks& blocks, const Marker& marker) {
    return {{marker.place, marker.time}, marker.time - marker.place / blocks.rate(), 0, blocks.nearest(marker.place)};
}

/// The best path from `start`, which is its first item, through the blocks as far as `last`. It ends at `goal` if there
/// is one, and otherwise wherever it stops paying.
std::vector<Match> best_path(const Blocks& blocks, const Match& start, std::int64_t last, int direction, Span offsets,
                             const std::optional<Match>& goal) {
    std::vector<Match> matches{start};
    std::vector<double> tolls{0};  // What a path with no matches has lost by each one's block.
    double toll = 0;
    for (std::int64_t block = start.block + (direction < 0 ? -1 : 0); (last - block) * direction >= 0;
         block += direction) {
        if (block < 0 || block >= blocks.count()) continue;
        blocks.search(block, offsets, matches);
        const double penalty = blocks.can_match(block, start.offset) ? mismatch_penalty : 0;
        for (Match& match : std::span{matches}.subspan(tolls.size())) match.reward += penalty;
        tolls.resize(matches.size(), toll += penalty);
    }
    if (goal) matches.push_back(*goal);
    std::vector<double> scores(matches.size(), -HUGE_VAL);
    std::vector<std::size_t> previous(matches.size());
    std::size_t best = 0;
    scores[0] = 0;
    for (std::size_t i = 1; i < matches.size(); ++i) {
        for (std::size_t before = 0; before < i && (before == 0 || matches[before].block != matches[i].block);
             ++before) {
            if (scores[before] + matches[i].reward <= scores[i]) continue;
            const double score =
                scores[before] + matches[i].reward - penalty_between(matches[before], matches[i], blocks.rate());
            if (score > scores[i]) std::tie(scores[i], previous[i]) = std::pair{score, before};
        }
        if (goal || scores[i] - tolls[i] > scores[best] - tolls[best]) best = i;
    }
    std::vector<Match> path{matches[best]};
    while (best != 0) path.push_back(matches[best = previous[best]]);
    std::ranges::reverse(path);
    return path;
}

std::vector<Match> matches_along(const Blocks& blocks, const Chain& chain) {
    constexpr double most_wander_seconds = 0.03;
    const auto beyond = [&](const Marker& marker, int direction) {
        const Match start = match_at(blocks, marker);
        const std::int64_t last = blocks.nearest(marker.place + direction * longest_end * blocks.rate());
        return best_path(blocks, start, last, direction, Span{start.offset, start.offset}.widened(longest_loss), {});
    };
    std::vector<Match> all = beyond(chain.markers.front(), -1);
    std::ranges::reverse(all);
    all.pop_back();
    for (std::size_t i = 0; i + 1 < chain.markers.size(); ++i) {
        const Match start = match_at(blocks, chain.markers[i]);
        const Match goal = match_at(blocks, chain.markers[i + 1]);
        const Span offsets{std::min(start.offset, goal.offset), std::max(start.offset, goal.offset)};
        const std::vector<Match> path =
            best_path(blocks, start, goal.block - 1, 1, offsets.widened(most_wander_seconds), goal);
        all.insert(all.end(), path.begin() + 1, path.end() - 1);
    }
    const std::vector<Match> tail = beyond(chain.markers.back(), 1);
    all.insert(all.end(), tail.begin() + 1, tail.end());
    return all;
}

/// The match on either side of a jump is dropped, since it may rest on samples from beyond it.
std::vector<Landmark> landmarks_of(const std::vector<Match>& matches, double rate) {
    std::vector<Landmark> landmarks;
    bool is_after_jump = false;
    for (std::size_t i = 0; i < matches.size(); ++i) {
        if (i > 0 && penalty_between(matches[i - 1], matches[i], rate) == jump_penalty) {
            is_after_jump = true;
            const bool are_neighbours = matches[i].block <= matches[i - 1].block + 1;
            if (are_neighbours && !landmarks.empty() && !landmarks.back().follows_jump) landmarks.pop_back();
            if (are_neighbours) continue;
        }
        Landmark mark = matches[i].landmark;
        // Neighbouring blocks may have their slopes in the same place, and repeated samples take the time back.
        if (!landmarks.empty() && mark.time < landmarks.back().time + block_seconds / 10) continue;
        mark.follows_jump = std::exchange(is_after_jump, false) && !landmarks.empty();
        landmarks.push_back(mark);
    }
    return landmarks;
}

/// The time at which the first block beyond a match should have matched too, or else at which the recording ends.
double reach_beyond(const Blocks& blocks, const Match& match, int direction) {
    std::int64_t block = match.block + direction;
    while (block >= 0 && block < blocks.count() && !blocks.can_match(block, match.offset)) block += direction;
    return blocks.middle_of(block) / blocks.rate() + match.offset;
}

}  // namespace

// The markers alone give a first waveform and rate. The clock that fits the matches of those gives better ones.
Landmarks find_landmarks(const Band& band, const Chain& chain, bool has_tracer) {
    const double nominal = band.samples().rate;
    const Spectrum in_band = Spectrum{differential_signal(has_tracer), 1.5 * Band::top_hertz}.filtered(
        [&](double hertz) { return band.gain(hertz); });
    std::vector<Landmark> known;
    for (const Marker& marker : chain.markers) known.push_back({marker.place, marker.time});
    double rate = chain.usual_rate();
    for (const double phase_doubt : {first_phase_doubt, least_phase_doubt}) {
        rate = std::clamp(rate, nominal * (1 - most_clock_error), nominal * (1 + most_clock_error));
        const Blocks blocks{band, chain, expected_waveform(band, chain, in_band, known, rate), rate, phase_doubt};
        const std::vector<Match> matches = matches_along(blocks, chain);
        std::vector<Landmark> found = landmarks_of(matches, rate);
        if (constexpr std::size_t least_landmarks = 10; found.size() < least_landmarks) break;
        if (phase_doubt == least_phase_doubt)
            return {std::move(found),
                    {reach_beyond(blocks, matches.front(), -1), reach_beyond(blocks, matches.back(), 1)}};
        FittedClock fitted = fit_clock(found, nominal);
        known = std::move(fitted.smoothed);
        rate = fitted.rate.value;
    }
    return {};
}

}  // namespace ecgtester::quick_loop
