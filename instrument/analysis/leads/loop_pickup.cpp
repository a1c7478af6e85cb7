#include "instrument/analysis/leads/loop_pickup.hpp"

#include <numeric>

#include "instrument/dsp/quantile.hpp"
#include "instrument/dsp/regression.hpp"
#include "instrument/stimulus/probes/probes.hpp"

namespace ecgtester::leads {
namespace {

/// Faster samples are averaged down to between this and twice this, which is ample for the model's band.
constexpr double least_row_rate = 500;
/// Each block of this length has its own level and slope, so that drift and settling have no say.
constexpr double block_seconds = 0.5;
/// The most by which a channel may be earlier or later than the reference.
constexpr double widest_skew = 0.5;
/// A channel whose gain is fewer sigmas than this from zero shows too little to be timed.
constexpr double least_timed_sigmas = 20;
constexpr double omega = two_pi * gain_hertz;

/// The parts of the loop that play only a differential signal, within the model's band.
bool is_compared(double time, double top_hertz) {
    using namespace quick_loop;
    constexpr double margin_seconds = 0.1;
    const double within = within_loop(time);
    return Span{silence.from, sweep.from + sweep_probe::time_of(top_hertz) - margin_seconds}.holds(within) ||
           Span{markers[2], mains.front().span.from - margin_seconds}.holds(within);
}

class ModelRegression {
public:
    ModelRegression(const quick_loop::LoopFit& model, std::span<const float> placed, const DeviceClock& clock,
                    Span span)
        : model_(model.response) {
        const auto stride = std::max<std::int64_t>(1, static_cast<std::int64_t>(clock.rate() / least_row_rate));
        row_seconds_ = static_cast<double>(stride) / clock.rate();
        const std::int64_t end = std::min<std::int64_t>(std::ssize(placed), std::llround(clock.index_at(span.to)));
        for (auto first = std::max<std::int64_t>(0, std::llround(clock.index_at(span.from))); first + stride <= end;
             first += stride) {
            const double time = clock.seconds_at(static_cast<double>(2 * first + stride - 1) / 2);
            const double sum = std::accumulate(placed.begin() + first, placed.begin() + first + stride, 0.0);
            if (std::isnan(sum) || !is_compared(time, model.top_hertz)) continue;
            if (blocks_.empty() || time - times_[blocks_.back().first] >= block_seconds) blocks_.push_back({rows()});
            times_.push_back(time);
            values_.push_back(sum / static_cast<double>(stride));
            ++blocks_.back().count;
        }
        detrend(values_);
    }

    struct Fit {
        std::vector<double> factors;     ///< Of the model, its slope and its curvature.
        std::vector<double> covariance;  ///< Row by row.
        double residual_rms = 0;         ///< With the blocks that the fit left out.

        /// Of the channel to the reference, without the delay at which the fit was made.
        [[nodiscard]] Transfer ratio(double hertz) const {
            const double x = hertz / gain_hertz;
            const double bend = 1 - x * x;
            const double in_phase = covariance[0] + 2 * bend * covariance[2] + bend * bend * covariance[8];
            return {hertz,
                    {factors[0] + bend * factors[2], x * factors[1]},
                    std::sqrt(std::max(in_phase, x * x * covariance[4]))};
        }
        [[nodiscard]] bool can_be_timed() const {
            return std::abs(factors[0]) > least_timed_sigmas * std::sqrt(covariance[0]);
        }
        /// Beyond the delay at which the fit was made.
        [[nodiscard]] Reading delay() const {
            return {-factors[1] / factors[0] / omega,
                    coverage * std::sqrt(covariance[4]) / std::abs(factors[0]) / omega};
        }
    };

    [[nodiscard]] std::size_t rows() const { return times_.size(); }

    /// The peak of the cross-correlation within `reach_seconds` of `around`, to the nearest row.
    [[nodiscard]] double rough_delay(double around, double reach_seconds) const {
        const std::vector<double> model = model_at(around);
        const auto reach = std::min(static_cast<std::ptrdiff_t>(reach_seconds / row_seconds_), std::ssize(model) / 4);
        std::pair<double, std::ptrdiff_t> best;
        for (std::ptrdiff_t lag = -reach; lag <= reach; ++lag) {
            const double sum =
                std::transform_reduce(values_.begin() + reach, values_.end() - reach, model.begin() + reach - lag, 0.0);
            best = std::max(best, {std::abs(sum), lag});
        }
        return around + static_cast<double>(best.second) * row_seconds_;
    }

    /// By least squares, and once more without the blocks that have a fault.
    [[nodiscard]] Fit fit(double delay) const {
        constexpr std::size_t terms = 3;
        constexpr double step_seconds = 2e-4;
        constexpr double step = omega * step_seconds;
        const std::vector<double> before = model_at(delay + step_seconds);
        const std::vector<double> now = model_at(delay);
        const std::vector<double> after = model_at(delay - step_seconds);
        Regression regression{rows(), terms};
        for (std::size_t row = 0; row < rows(); ++row) {
            regression.column(0)[row] = static_cast<float>(now[row]);
            regression.column(1)[row] = static_cast<float>((after[row] - before[row]) / (2 * step));
            // With the model added, this term is zero at 10 Hz, and the first is the gain there.
            regression.column(2)[row] =
                static_cast<float>((after[row] - 2 * now[row] + before[row]) / (step * step) + now[row]);
        }
        Fit fit;
        std::vector<bool> included(rows(), true);
        std::vector<double> powers;
        for (int round = 0; round < 2; ++round) {
            if (!powers.empty()) leave_out_faults(powers, included);
            regression.include(included);
            fit.factors = regression.solve(values_, std::vector(terms, HUGE_VAL));
            powers = residual_powers(regression.predict(fit.factors, 0, terms));
        }
        double all = 0;
        double kept = 0;
        for (std::size_t i = 0; i < blocks_.size(); ++i) {
            all += powers[i] * static_cast<double>(blocks_[i].count);
            kept += included[blocks_[i].first] ? powers[i] * static_cast<double>(blocks_[i].count) : 0;
        }
        fit.residual_rms = std::sqrt(all / static_cast<double>(rows()));
        fit.covariance = regression.covariance(terms);
        const double variance = kept / static_cast<double>(std::ranges::count(included, true));
        for (double& entry : fit.covariance) entry *= variance;
        return fit;
    }

private:
    struct Block {
        std::size_t first = 0;
        std::size_t count = 0;
    };

    void detrend(std::vector<double>& values) const {
        for (const auto& [first, count] : blocks_) {
            const std::span some = std::span{values}.subspan(first, count);
            const std::span times = std::span{times_}.subspan(first, count);
            const double mean = std::reduce(some.begin(), some.end()) / static_cast<double>(count);
            const double middle = std::reduce(times.begin(), times.end()) / static_cast<double>(count);
            double moment = 0;
            double spread = 0;
            for (std::size_t i = 0; i < count; ++i) {
                moment += (some[i] - mean) * (times[i] - middle);
                spread += (times[i] - middle) * (times[i] - middle);
            }
            for (std::size_t i = 0; i < count; ++i)
                some[i] -= mean + (spread > 0 ? moment / spread : 0) * (times[i] - middle);
        }
    }

    [[nodiscard]] std::vector<double> model_at(double delay) const {
        std::vector<double> model(rows());
        std::ranges::transform(times_, model.begin(), [&](double time) { return model_(time - delay); });
        detrend(model);
        return model;
    }

    /// The mean square of each block.
    [[nodiscard]] std::vector<double> residual_powers(const std::vector<double>& predicted) const {
        std::vector<double> powers;
        for (const auto& [first, count] : blocks_) {
            double sum = 0;
            for (std::size_t row = first; row < first + count; ++row) sum += std::pow(values_[row] - predicted[row], 2);
            powers.push_back(sum / static_cast<double>(count));
        }
        return powers;
    }

    void leave_out_faults(const std::vector<double>& powers, std::vector<bool>& included) const {
        // Noise alone never gives a block of dozens of samples three times the usual rms.
        constexpr double most_power = 3 * 3;
        const double usual = quantile(powers, 0.5);
        for (std::size_t i = 0; i < blocks_.size() && usual > 0; ++i) {
            if (powers[i] > most_power * usual)
                std::fill_n(included.begin() + static_cast<std::ptrdiff_t>(blocks_[i].first), blocks_[i].count, false);
        }
    }

    const Periodic& model_;
    double row_seconds_ = 0;
    std::vector<double> times_;
    std::vector<double> values_;
    std::vector<Block> blocks_;
};

struct DelayedFit {
    double delay = 0;  ///< At which it was made.
    ModelRegression::Fit fit;
};

/// From the peak of the cross-correlation, by Newton's method. A delay is taken only if it fits better: crosstalk
/// through a capacitance is early too, but by another time at each frequency.
DelayedFit best_fit(const ModelRegression& regression, double around, double reach_seconds) {
    DelayedFit best{around, regression.fit(around)};
    const auto try_delay = [&](double other) {
        ModelRegression::Fit tried = regression.fit(other);
        if (!tried.can_be_timed() || tried.residual_rms > best.fit.residual_rms) return false;
        best = {other, std::move(tried)};
        return true;
    };
    if (const double rough = regression.rough_delay(around, reach_seconds); rough != around) try_delay(rough);
    // The series is exact enough once the delay that is left turns the model's band but little.
    constexpr int most_steps = 4;
    constexpr double small_seconds = 1e-4;
    for (int step = 0; step < most_steps && best.fit.can_be_timed(); ++step) {
        const double left = best.fit.delay().value;
        if (std::abs(left) <= small_seconds ||
            !try_delay(std::clamp(best.delay + left, around - reach_seconds, around + reach_seconds)))
            break;
    }
    return best;
}

Pickup::Samples describe_samples(std::span<const float> values, double unexplained_rms) {
    const auto read = [&](std::int64_t first, std::size_t count) {
        const auto some = values.subspan(static_cast<std::size_t>(first), count);
        return std::vector<double>(some.begin(), some.end());
    };
    std::vector<float> present;
    std::ranges::copy_if(values, std::back_inserter(present), [](float value) { return !std::isnan(value); });
    const std::string_view bytes{reinterpret_cast<const char*>(present.data()),
                                 present.size() * sizeof(float)};  // NOLINT(*-reinterpret-cast)
    return {unexplained_rms, resolution_of({std::ssize(values), read}),
            std::ranges::adjacent_find(present, std::not_equal_to{}) == present.end(),
            std::hash<std::string_view>{}(bytes)};
}

}  // namespace

Pickup loop_pickup(const quick_loop::LoopCapture& reference, std::span<const float> placed, const DeviceClock& clock,
                   Span span) {
    const quick_loop::LoopFit& model = reference.explanation->fit();
    const ModelRegression regression{model, placed, clock, span};
    const auto compared = quick_loop::Samples{placed}.between(clock.index_at(span.from), clock.index_at(span.to));
    // The longest part that has no signal is the silence, so a channel with no more samples than that shows nothing.
    if (static_cast<double>(regression.rows()) < quick_loop::silence.length() * std::min(clock.rate(), least_row_rate))
        return {{0, HUGE_VAL}, Reading::at_most(HUGE_VAL)};

    const auto [delay, fit] = best_fit(regression, 0, widest_skew);
    Pickup pickup = pickup_from(fit.ratio(gain_hertz), fit.ratio(crosstalk_hertz), model.gain * reference.share);
    pickup.delay.reset();
    if (fit.can_be_timed()) pickup.delay = {delay + fit.delay().value, fit.delay().uncertainty};
    pickup.samples = describe_samples(compared, fit.residual_rms);
    return pickup;
}

void SlipWatch::add(const quick_loop::LoopCapture& reference, std::span<const float> placed, const DeviceClock& clock,
                    Span span, double start, double delay) {
    using namespace quick_loop;
    constexpr double reach_seconds = 0.03;
    constexpr double least_rows = 16;
    sample_seconds_ = 1 / clock.rate();
    for (auto loop = std::llround(loop_of(span.from)); loop <= std::llround(loop_of(span.to)); ++loop) {
        for (const double within : markers) {
            const Span marker =
                Span{within, within + marker_probe::seconds}.later_by(static_cast<double>(loop) * seconds);
            if (!span.holds(marker.from) || !span.holds(marker.to)) continue;
            const ModelRegression regression{reference.explanation->fit(), placed, clock, marker};
            if (static_cast<double>(regression.rows()) < least_rows) continue;
            const auto [at, fit] = best_fit(regression, delay, reach_seconds);
            if (!fit.can_be_timed()) continue;
            timings_.push_back({start + clock.index_at(marker.from) * sample_seconds_,
                                {at + fit.delay().value, fit.delay().uncertainty}});
        }
    }
}

std::optional<Pickup::Slip> SlipWatch::slip() const {
    if (timings_.empty()) return std::nullopt;
    // A long recording has thousands of markers, so the furthest of them are well beyond their uncertainty.
    constexpr double doubt = 2;
    const auto least = [](const Timing& timing) { return timing.delay.value - doubt * timing.delay.uncertainty; };
    const auto most = [](const Timing& timing) { return timing.delay.value + doubt * timing.delay.uncertainty; };
    const Timing late = std::ranges::max(timings_, {}, least);
    const Timing early = std::ranges::min(timings_, {}, most);
    if (least(late) - most(early) < sample_seconds_ / 2) return std::nullopt;
    return Pickup::Slip{
        {late.delay.value - early.delay.value, std::hypot(late.delay.uncertainty, early.delay.uncertainty)},
        {std::min(late.when, early.when), std::max(late.when, early.when)}};
}

}  // namespace ecgtester::leads
