// A few short stretches of the device's beats are each tried at every beat of the reference. The best of these guesses
// grow outwards, and are fitted again at each doubling, until they cover everything.
#include "instrument/scoring/beat_clock.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "instrument/scoring/beat_comparison.hpp"

namespace ecgtester {
namespace {

using Times = std::span<const double>;

constexpr std::size_t stretches = 12;
/// The rest are spared once so many have each grown into a fit that is worth this share of the beats.
constexpr std::size_t enough_good_stretches = 4;
constexpr double good_merit = 0.85;
constexpr std::size_t stretch_reach = 12;  ///< Beats on either side of a stretch's middle.
/// The ratios that are tried lie so close that one of them is within 30 ms at a stretch's ends.
constexpr double ratio_step = 0.005;
constexpr std::size_t first_guesses = 64;
constexpr std::size_t fewest_guesses = 2;
/// In a rhythm that repeats within so many beats, the other fits are looked for.
constexpr std::ptrdiff_t longest_pattern = 17;

constexpr std::size_t fewest_pairs = 8;
/// Pairs count towards a fit up to this many robust deviations apart, but always up to the second figure in seconds.
constexpr double gate_in_deviations = 4;
constexpr double narrowest_gate = 0.012;
constexpr double deviations_per_median = 1.4826;
/// Of the way from chance to perfect agreement.
constexpr double least_agreement = 0.45;
/// A rival is as good if it is within so many beats, and this share of what the best fit itself falls short by.
constexpr double rival_beats = 3.5;
constexpr double rival_share = 0.1;

/// The reference's time is `at` + `slope` times the device's since `pivot`.
struct ClockGuess {
    double pivot = 0;
    double at = 0;
    double slope = 1;
    double merit = 0;

    double operator()(double device_seconds) const { return at + slope * (device_seconds - pivot); }
};

struct ClockResidual {
    double device_seconds;
    double error;
};

/// Each reference beat's nearest device beat, where one is within the gate.
void find_residuals(Times reference, Times device, const ClockGuess& guess, double gate,
                    std::vector<ClockResidual>& residuals) {
    residuals.clear();
    auto near = std::ranges::lower_bound(reference, guess(device.front()) - gate);
    auto paired = reference.end();
    for (const double seconds : device) {
        if (near == reference.end()) return;
        const double mapped = guess(seconds);
        while (near + 1 != reference.end() && near[1] - mapped <= mapped - near[0]) ++near;
        const ClockResidual residual{seconds, *near - mapped};
        if (std::abs(residual.error) > gate) continue;
        if (std::exchange(paired, near) != near) {
            residuals.push_back(residual);
        } else if (std::abs(residual.error) < std::abs(residuals.back().error)) {
            residuals.back() = residual;
        }
    }
}

/// A perfect pair is worth 1.
double worth(double error, double gate) { return std::max(0.0, 1 - error * error / (gate * gate)); }

class ClockSearch {
public:
    ClockSearch(Times reference, Times device, bool same_rate)
        : reference_(reference), device_(device), latitude_(same_rate ? 0 : most_clock_error) {}

    std::optional<BeatClockFit> run() {
        std::vector<ClockGuess> guesses;
        for (std::size_t i = 0, good = 0; i < stretches && good < enough_good_stretches; ++i) {
            const std::vector<ClockGuess> grown = grow((2 * i + 1) * device_.size() / (2 * stretches));
            guesses.insert(guesses.end(), grown.begin(), grown.end());
            good +=
                std::ranges::max(grown, {}, &ClockGuess::merit).merit > good_merit * static_cast<double>(device_.size())
                    ? 1U
                    : 0U;
        }
        ClockGuess best = *std::ranges::max_element(guesses, {}, &ClockGuess::merit);
        add_rivals(best, guesses);
        const double gate = gate_for(best);
        for (ClockGuess& guess : guesses) {
            for (const double each : {match_window_seconds, gate, gate}) refit(guess, device_, each);
        }
        best = *std::ranges::max_element(guesses, {}, &ClockGuess::merit);
        if (!beats_chance(best)) return std::nullopt;
        return judge(best, guesses, gate);
    }

private:
    [[nodiscard]] Times around(std::size_t middle, std::size_t reach) const {
        const std::size_t first = middle - std::min(middle, reach);
        return device_.subspan(first, std::min(middle + reach + 1, device_.size()) - first);
    }

    /// Least squares, in which a pair weighs less the further apart it is. The merit is that before the step.
    void refit(ClockGuess& guess, Times device, double gate) {
        find_residuals(reference_, device, guess, gate, residuals_);
        guess.merit = 0;
        double weights = 0, time = 0, error = 0, squares = 0, products = 0;  // NOLINT(readability-isolate-declaration)
        for (const ClockResidual& residual : residuals_) {
            const double weight = worth(residual.error, gate);
            const double since = residual.device_seconds - guess.pivot;
            weights += weight;
            time += weight * since;
            error += weight * residual.error;
            squares += weight * since * since;
            products += weight * since * residual.error;
        }
        guess.merit = weights;
        if (weights <= 0) return;
        const double spread = squares - time * time / weights;
        const double wanted = guess.slope + (spread > 1 ? (products - time * error / weights) / spread : 0);
        const double slope = std::clamp(wanted, 1 / (1 + latitude_), 1 / (1 - latitude_));
        guess.at += (error - (slope - guess.slope) * time) / weights;
        guess.slope = slope;
    }

    static void keep_best(std::vector<ClockGuess>& guesses, std::size_t count) {
        if (guesses.size() <= count) return;
        std::ranges::nth_element(guesses, guesses.begin() + static_cast<std::ptrdiff_t>(count), std::greater{},
                                 &ClockGuess::merit);
        guesses.resize(count);
    }

    /// The ratio at which the stretch fits best with its middle on this beat of the reference.
    ClockGuess guess_at(Times stretch, double pivot, double at, Times nearby) {
        ClockGuess best{pivot, at};
        const auto steps = static_cast<int>(latitude_ / ratio_step);
        for (int step = -steps; step <= steps; ++step) {
            ClockGuess guess{pivot, at, 1 + step * ratio_step};
            find_residuals(nearby, stretch, guess, match_window_seconds, residuals_);
            for (const ClockResidual& residual : residuals_) guess.merit += worth(residual.error, match_window_seconds);
            if (guess.merit > best.merit) best = guess;
        }
        refit(best, stretch, match_window_seconds);
        refit(best, stretch, match_window_seconds);
        return best;
    }

    std::vector<ClockGuess> grow(std::size_t middle) {
        constexpr std::size_t nearby_beats = 8 * stretch_reach;
        std::vector<ClockGuess> guesses;
        for (std::size_t i = 0; i < reference_.size(); ++i) {
            const Times nearby = reference_.subspan(i - std::min(i, nearby_beats));
            guesses.push_back(guess_at(around(middle, stretch_reach), device_[middle], reference_[i], nearby));
        }
        std::size_t count = first_guesses;
        for (std::size_t reach = stretch_reach; reach < device_.size(); count = std::max(fewest_guesses, count / 2)) {
            keep_best(guesses, count);
            reach *= 2;
            for (ClockGuess& guess : guesses) {
                for (int round = 0; round < 3; ++round) refit(guess, around(middle, reach), match_window_seconds);
            }
        }
        keep_best(guesses, fewest_guesses);
        return guesses;
    }

    /// Whole beats away from the best, or with the lists' ends together. A rhythm that repeats fits there too.
    void add_rivals(const ClockGuess& best, std::vector<ClockGuess>& guesses) const {
        const auto add_around = [&](double pivot, double seconds) {
            const std::ptrdiff_t nearest = std::ranges::lower_bound(reference_, seconds) - reference_.begin();
            const std::ptrdiff_t end = std::min(nearest + longest_pattern + 1, std::ssize(reference_));
            for (std::ptrdiff_t i = std::max<std::ptrdiff_t>(0, nearest - longest_pattern); i < end; ++i)
                guesses.push_back({pivot, reference_[static_cast<std::size_t>(i)], best.slope});
        };
        add_around(best.pivot, best.at);
        add_around(best.pivot, reference_.front() + best.slope * (best.pivot - device_.front()));
        add_around(best.pivot, reference_.back() + best.slope * (best.pivot - device_.back()));
    }

    double gate_for(const ClockGuess& guess) {
        find_residuals(reference_, device_, guess, match_window_seconds, residuals_);
        if (residuals_.empty()) return match_window_seconds;
        const auto median = residuals_.begin() + std::ssize(residuals_) / 2;
        std::ranges::nth_element(residuals_, median, {},
                                 [](const ClockResidual& each) { return std::abs(each.error); });
        return std::clamp(gate_in_deviations * deviations_per_median * std::abs(median->error), narrowest_gate,
                          match_window_seconds);
    }

    struct Overlap {
        double fewer = 0;  ///< The beats in it of the list that has fewer there.
        double more = 0;
        double seconds = 0;
    };

    [[nodiscard]] Overlap overlap_of(const ClockGuess& guess) const {
        const double from = std::max(reference_.front(), guess(device_.front())) - match_window_seconds;
        const double to = std::min(reference_.back(), guess(device_.back())) + match_window_seconds;
        const auto count = [&](Times times, auto map) {
            return static_cast<double>(std::ranges::upper_bound(times, to, {}, map) -
                                       std::ranges::lower_bound(times, from, {}, map));
        };
        const auto [fewer, more] = std::minmax({count(reference_, std::identity{}), count(device_, guess)});
        return {fewer, more, to - from};
    }

    bool beats_chance(const ClockGuess& guess) {
        constexpr double gate = match_window_seconds / 2;
        find_residuals(reference_, device_, guess, gate, residuals_);
        if (residuals_.size() < fewest_pairs) return false;
        const Overlap overlap = overlap_of(guess);
        const double chance = std::min(1.0, 2 * gate * overlap.more / overlap.seconds);
        return static_cast<double>(residuals_.size()) / overlap.fewer >= std::lerp(chance, 1.0, least_agreement);
    }

    /// Of fits that are as good as each other, it takes the best, and of those that are equal the nearest to no offset.
    [[nodiscard]] BeatClockFit judge(ClockGuess best, const std::vector<ClockGuess>& guesses, double gate) const {
        const double top = best.merit;
        for (const ClockGuess& guess : guesses) {
            if (guess.merit > top - 0.5 && std::abs(guess(0)) < std::abs(best(0)) - gate) best = guess;
        }
        BeatClockFit fit{{best.pivot - best.at / best.slope, 1 / best.slope}};
        const double beats = overlap_of(best).fewer;
        const double margin = rival_share * (beats - best.merit);
        for (const ClockGuess& rival : guesses) {
            const double apart = std::max(std::abs(rival(device_.front()) - best(device_.front())),
                                          std::abs(rival(device_.back()) - best(device_.back())));
            const double rival_beats_in_overlap = overlap_of(rival).fewer;
            const bool is_as_close = rival.merit * beats >= (best.merit - margin - 1) * rival_beats_in_overlap;
            if (apart < match_window_seconds || !is_as_close || 2 * rival_beats_in_overlap < beats) continue;
            const auto certainty = rival.merit >= best.merit - margin - rival_beats
                                       ? BeatClockFit::Certainty::ambiguous
                                       : BeatClockFit::Certainty::by_overlap;
            if (std::pair{certainty, -apart} > std::pair{fit.certainty, -fit.rival_seconds}) {
                fit.certainty = certainty;
                fit.rival_seconds = apart;
            }
        }
        return fit;
    }

    Times reference_;
    Times device_;
    double latitude_;
    std::vector<ClockResidual> residuals_;
};

}  // namespace

std::optional<BeatClockFit> fit_beat_clock(Times reference, Times device, bool same_rate) {
    if (std::min(reference.size(), device.size()) < fewest_pairs) return std::nullopt;
    const auto length = [](Times times) { return times.back() - times.front(); };
    if (length(device) <= length(reference)) return ClockSearch{reference, device, same_rate}.run();
    // The stretches must come from the shorter list, or they might all lie outside the other.
    std::optional<BeatClockFit> fit = ClockSearch{device, reference, same_rate}.run();
    if (fit) fit->clock = {fit->clock.to_reference(0), 1 / fit->clock.ratio};
    return fit;
}

}  // namespace ecgtester
