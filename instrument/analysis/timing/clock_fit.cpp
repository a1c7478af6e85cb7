#include "instrument/analysis/timing/clock_fit.hpp"

#include <algorithm>
#include <array>
#include <optional>

namespace ecgtester {
namespace {

/// The share by which a rate may change in one second, from a crystal to an RC oscillator in a draught.
constexpr std::array wander_levels{1e-3, 2e-4, 3e-5, 3e-6, 1e-7};
/// Chance gives a step of five sigmas at one landmark in two million.
constexpr double jump_sigmas = 5;
/// What a jump must gain in log likelihood to be believed, which is what a step of that size gains.
constexpr double cost_of_a_jump = jump_sigmas * jump_sigmas / 2;
/// A device's filters can delay one part of a stimulus by this much more than the next, and distortion by the second.
constexpr double dispersion_seconds = 0.2e-3;
constexpr double longest_delay_seconds = 0.01;
constexpr double least_jump_seconds = 2 * dispersion_seconds;
/// One or two stray landmarks are not a step.
constexpr std::size_t least_beside_a_jump = 3;
/// A landmark that is this near a jump may rest on samples from both sides of it.
constexpr double straddling_seconds = 0.2;
constexpr double unknown_variance = 1e6;

/// The estimate of a place and of the samples in a second, with their covariance.
struct ClockState {
    double place = 0;
    double rate = 0;
    double place_variance = unknown_variance;
    double covariance = 0;
    double rate_variance = 0;

    void advance(double seconds, double wander_variance) {
        const double growth = wander_variance * std::abs(seconds);
        place += rate * seconds;
        place_variance += seconds * (2 * covariance + seconds * (rate_variance + growth / 3));
        covariance += seconds * (rate_variance + growth / 2);
        rate_variance += growth;
    }

    void restart_at(double new_place) { *this = {new_place, rate, unknown_variance, 0, rate_variance}; }

    /// Returns the negative log likelihood, over that of a perfect prediction.
    double observe(double seen, double variance) {
        const double total = place_variance + variance;
        const double surprise = seen - place;
        place += place_variance / total * surprise;
        rate += covariance / total * surprise;
        rate_variance -= covariance * covariance / total;
        covariance *= variance / total;
        place_variance *= variance / total;
        return (surprise * surprise / total + std::log(total / variance)) / 2;
    }

    /// The same for a landmark that may be wrong, as a device that is not linear can make it. Beyond three sigmas it
    /// has less and less say, as under Student's t distribution.
    double observe_robustly(double seen, double variance) {
        const double needed = std::pow((seen - place) / coverage, 2) - place_variance;
        return observe(seen, std::max(variance, needed)) + std::log(std::max(1.0, needed / variance)) / 2;
    }

    /// The best of two independent estimates.
    [[nodiscard]] ClockState combined_with(const ClockState& other) const {
        const double slope = other.covariance / other.place_variance;
        ClockState both = *this;
        both.observe(other.place, other.place_variance);
        // What the other says of the rate, once its place is given.
        const double spread = both.rate_variance - 2 * slope * both.covariance + slope * slope * both.place_variance +
                              other.rate_variance - slope * other.covariance;
        const double surprise = other.rate - slope * other.place - (both.rate - slope * both.place);
        const double with_place = both.covariance - slope * both.place_variance;
        const double with_rate = both.rate_variance - slope * both.covariance;
        return {both.place + with_place / spread * surprise, both.rate + with_rate / spread * surprise,
                both.place_variance - with_place * with_place / spread,
                both.covariance - with_place * with_rate / spread, both.rate_variance - with_rate * with_rate / spread};
    }
};

struct ClockStep {
    double samples = 0;
    double deviation = 0;
};

class ClockSmoother {
public:
    ClockSmoother(std::vector<Landmark> landmarks, double nominal_rate, double wander)
        : landmarks_(std::move(landmarks)), nominal_rate_(nominal_rate), wander_(wander) {
        run_filters();
    }

    [[nodiscard]] const std::vector<Landmark>& landmarks() const { return landmarks_; }
    [[nodiscard]] double cost() const { return cost_; }

    /// Adds the plainest jump for as long as there is one, or until the cost is past hope.
    void find_jumps(double cost_to_beat) {
        for (std::size_t i = 0; i < landmarks_.size(); ++i)
            landmarks_[i].follows_jump = landmarks_[i].follows_jump && is_jump(step_at(i), coverage);
        run_filters();
        for (int added = 0; added * cost_of_a_jump < cost_to_beat; ++added) {
            const std::optional<std::size_t> next = plainest_jump();
            if (!next) return;
            const auto after = landmarks_.begin() + static_cast<std::ptrdiff_t>(*next);
            const bool straddles = after->time - after[-1].time < straddling_seconds;
            (straddles ? landmarks_.erase(after - 1, after + 1) : after)->follows_jump = true;
            run_filters();
        }
    }

    /// Closes up each jump whose size is known, and returns them all.
    std::vector<ClockJump> mend() {
        std::vector<ClockJump> jumps;
        std::vector<Landmark> mended = landmarks_;
        double lost = 0;
        for (std::size_t i = 0; i < mended.size(); ++i) {
            if (std::exchange(mended[i].follows_jump, false) && is_jump(step_at(i), coverage)) {
                const auto [samples, deviation] = step_at(i);
                const double whole = std::round(samples);
                const bool is_exact =
                    std::abs(samples - whole) + coverage * deviation < 1 && coverage * deviation < 0.5;
                jumps.push_back({landmarks_[i - 1], landmarks_[i], std::llround(whole), is_exact});
                mended[i].follows_jump = !is_exact;
                lost += whole;
            }
            mended[i].place += lost;
        }
        landmarks_ = std::move(mended);
        run_filters();
        return jumps;
    }

    [[nodiscard]] ClockState smoothed(std::size_t i) const {
        ClockState earlier = from_earlier_[i];
        if (landmarks_[i].follows_jump) earlier.restart_at(landmarks_[i].place);
        return earlier.combined_with(from_later_[i]);
    }

private:
    void run_filters() {
        constexpr double rate_tolerance = 0.05;
        const double wander_variance = std::pow(wander_ * nominal_rate_, 2);
        const auto variance_of = [&](const Landmark& mark) { return std::pow(mark.deviation * nominal_rate_, 2); };
        const ClockState start{.rate = nominal_rate_, .rate_variance = std::pow(rate_tolerance * nominal_rate_, 2)};
        const std::size_t count = landmarks_.size();
        from_earlier_.assign(count, start);
        from_later_.assign(count, start);
        cost_ = 0;
        ClockState state = start;
        for (std::size_t i = 0; i < count; ++i) {
            const Landmark& mark = landmarks_[i];
            i == 0 ? state.restart_at(mark.place) : state.advance(mark.time - landmarks_[i - 1].time, wander_variance);
            from_earlier_[i] = state;
            if (mark.follows_jump) state.restart_at(mark.place);
            const double cost = state.observe_robustly(mark.place, variance_of(mark));
            cost_ += i == 0 ? 0 : mark.follows_jump ? cost_of_a_jump : cost;
        }
        state = start;
        for (std::size_t i = count; i-- > 0;) {
            const Landmark& mark = landmarks_[i];
            if (i + 1 < count) state.advance(mark.time - landmarks_[i + 1].time, wander_variance);
            if (i + 1 == count || landmarks_[i + 1].follows_jump) state.restart_at(mark.place);
            state.observe_robustly(mark.place, variance_of(mark));
            from_later_[i] = state;
        }
    }

    /// The samples that are missing just before a landmark, if the rate is the same on both sides.
    [[nodiscard]] ClockStep step_at(std::size_t i) const {
        const ClockState& earlier = from_earlier_[i];
        const ClockState& later = from_later_[i];
        const double covariance = earlier.covariance + later.covariance;
        const double slope = covariance / (earlier.rate_variance + later.rate_variance);
        return {earlier.place - later.place - slope * (earlier.rate - later.rate),
                std::sqrt(earlier.place_variance + later.place_variance - slope * covariance)};
    }

    [[nodiscard]] bool is_jump(const ClockStep& step, double sigmas) const {
        const double size = std::abs(step.samples);
        const bool may_be_whole =
            std::abs(size - std::round(size)) < coverage * step.deviation + dispersion_seconds * nominal_rate_;
        return size > std::max({0.5, least_jump_seconds * nominal_rate_, sigmas * step.deviation}) &&
               (may_be_whole || size > longest_delay_seconds * nominal_rate_);
    }

    [[nodiscard]] std::optional<std::size_t> plainest_jump() const {
        std::optional<std::size_t> plainest;
        double most_sigmas = jump_sigmas;
        for (std::size_t i = least_beside_a_jump; i + least_beside_a_jump <= landmarks_.size(); ++i) {
            const ClockStep step = step_at(i);
            const auto near = std::span{landmarks_}.subspan(i + 1 - least_beside_a_jump, 2 * least_beside_a_jump - 1);
            if (!is_jump(step, most_sigmas) || std::ranges::any_of(near, &Landmark::follows_jump)) continue;
            plainest = i;
            most_sigmas = std::abs(step.samples) / step.deviation;
        }
        return plainest;
    }

    std::vector<Landmark> landmarks_;
    double nominal_rate_;
    double wander_;
    std::vector<ClockState> from_earlier_;  ///< At each landmark, by those before it.
    std::vector<ClockState> from_later_;    ///< By that landmark and those after it.
    double cost_ = 0;
};

/// Between two landmarks the clock follows the cubic that has their places and their rates.
DeviceClock clock_through(const std::vector<Landmark>& landmarks, const std::vector<ClockState>& states) {
    constexpr double longest_straight_seconds = 0.25;
    DeviceClock clock{{{states.front().place - states.front().rate, landmarks.front().time - 1}}};
    for (std::size_t i = 0; i + 1 < states.size(); ++i) {
        const ClockState& from = states[i];
        const ClockState& to = states[i + 1];
        const double seconds = landmarks[i + 1].time - landmarks[i].time;
        const double mean_rate = (to.place - from.place) / seconds;
        const int pieces = static_cast<int>(seconds / longest_straight_seconds) + 1;
        for (int piece = 0; piece < pieces; ++piece) {
            const double x = static_cast<double>(piece) / pieces;
            const double bend = x * (1 - x) * ((1 - x) * (from.rate - mean_rate) - x * (to.rate - mean_rate));
            clock.knots.push_back({from.place + seconds * (x * mean_rate + bend), landmarks[i].time + x * seconds});
        }
    }
    clock.knots.push_back({states.back().place, landmarks.back().time});
    clock.knots.push_back({states.back().place + states.back().rate, landmarks.back().time + 1});
    return clock;
}

Reading mean_rate(const std::vector<ClockState>& states, double seconds, double nominal_rate) {
    // The errors at the two ends of a fitted line are opposite, which adds half to the variance of their difference.
    const double variance = 1.5 * (states.front().place_variance + states.back().place_variance);
    Reading rate{(states.back().place - states.front().place) / seconds, coverage * std::sqrt(variance) / seconds};
    rate.note =
        fmt::format("{:+.0f} ppm from the nominal {:g} Hz", 1e6 * (rate.value / nominal_rate - 1), nominal_rate);
    double fastest = 0;
    double slowest = HUGE_VAL;
    for (const ClockState& state : states) {
        fastest = std::max(fastest, state.rate - coverage * std::sqrt(state.rate_variance));
        slowest = std::min(slowest, state.rate + coverage * std::sqrt(state.rate_variance));
    }
    constexpr double ppm_worth_telling = 30;
    if (const double ppm = 1e6 * (fastest - slowest) / 2 / rate.value; ppm > ppm_worth_telling / 2) {
        // The mean then depends on just where the recording ends, and a small loss there would pass for wander.
        constexpr double share_of_wander = 0.1;
        rate.uncertainty = std::hypot(rate.uncertainty, share_of_wander * (fastest - slowest) / 2);
        rate.note += ppm < 1000 ? fmt::format("; it wanders by \u00B1{:.0f} ppm or more, and this is its mean", ppm)
                                : fmt::format("; it wanders by \u00B1{:.1g} %, and this is its mean", ppm / 1e4);
    }
    return rate;
}

}  // namespace

DeviceClock FittedClock::as_recorded() const {
    DeviceClock recorded = clock;
    for (const ClockJump& jump : jumps) {
        std::erase_if(recorded.knots, [&](const DeviceClock::Knot& knot) {
            return knot.seconds > jump.before.time && knot.seconds < jump.after.time;
        });
        for (DeviceClock::Knot& knot : recorded.knots)
            knot.index -= knot.seconds > jump.before.time ? static_cast<double>(jump.lost) : 0;
    }
    return recorded;
}

FittedClock fit_clock(const std::vector<Landmark>& landmarks, double nominal_rate) {
    std::optional<ClockSmoother> best;
    for (const double wander : wander_levels) {
        ClockSmoother tried{landmarks, nominal_rate, wander};
        tried.find_jumps(best ? best->cost() : HUGE_VAL);
        if (!best || tried.cost() < best->cost() + 1) best = std::move(tried);  // Of two as good, the steadier.
    }
    ClockSmoother& smoother = best.value();  // NOLINT(bugprone-unchecked-optional-access)
    std::vector<Landmark> smoothed = smoother.landmarks();
    std::vector<ClockJump> jumps = smoother.mend();
    const std::vector<Landmark>& mended = smoother.landmarks();
    std::vector<ClockState> states;
    double variances = 0;
    for (std::size_t i = 0; i < mended.size(); ++i)
        variances += states.emplace_back(smoother.smoothed(i)).place_variance;
    FittedClock fitted{clock_through(mended, states), std::move(jumps),
                       mean_rate(states, mended.back().time - mended.front().time, nominal_rate)};
    fitted.clock.timing = std::sqrt(variances / static_cast<double>(states.size())) / nominal_rate;
    for (std::size_t i = 0; i < mended.size(); ++i)
        smoothed[i].time += (mended[i].place - states[i].place) / states[i].rate;
    fitted.smoothed = std::move(smoothed);
    fitted.clock.rate_doubt = share_of(fitted.rate);
    return fitted;
}

}  // namespace ecgtester
