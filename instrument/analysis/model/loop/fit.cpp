#include "instrument/analysis/model/loop/fit.hpp"

#include <memory>
#include <numeric>

#include "instrument/analysis/model/loop/baseline_terms.hpp"
#include "instrument/analysis/model/loop/fast_sines.hpp"
#include "instrument/analysis/timing/loop/loop_signal.hpp"
#include "instrument/dsp/moments.hpp"
#include "instrument/dsp/quantile.hpp"
#include "instrument/dsp/running.hpp"

namespace ecgtester::quick_loop {
namespace {

/// No analog part is more linear than this share of the loop's level, and no reading needs it to be.
constexpr double finest_share = 5e-4;
/// Before the first round has measured the noise, it is taken to be this many times that.
constexpr double first_noise_over_finest = 10;

class LoopFitter {
public:
    explicit LoopFitter(const TimedSamples& samples)
        : samples_(samples),
          count_(samples.values.size()),
          terms_(std::make_shared<LoopTerms>(samples.rate, samples.prefilter, samples.has_tracer)),
          baseline_terms_({samples.times.front(), samples.times.back()}),
          size_(samples.rough_gain * level),
          roles_(roles_of(samples, *terms_)),
          noise_(first_noise_over_finest * finest_share * size_),
          tone_sum_(count_) {
        std::vector<double> present;
        std::ranges::copy_if(samples.values, std::back_inserter(present),
                             [](double value) { return !std::isnan(value); });
        model_.rest = quantile(std::move(present), 0.5);
        trust_at_first();
        model_.fast_sines = fast_sines_in(samples, *terms_, samples.values, model_.trusted);
        const std::vector<bool> rows = rows_up_to(Role::section);
        Moments times;
        for (std::size_t row = 0; row < count_; ++row) {
            if (rows[row]) times.add(samples.times[row]);
        }
        if (times.span() > 0) baseline_terms_ = BaselineTerms{{times.lowest(), times.highest()}};
        model_.fitted = baseline_terms_.fitted();
    }

    LoopFit fit() {
        const bool seems_overloaded = is_overloaded();
        std::vector<Periodic::Position> times;
        const Periodic axis = loop_signal([](double) { return 0; });
        for (const double time : samples_.times) times.push_back(axis.position(time));
        Regression regression{count_, terms_->count() + baseline_terms_.count()};
        terms_->fill_first(regression, times);
        terms_->fill_rest(regression, times, fit_without_sections(regression));
        baseline_terms_.fill(regression, terms_->count(), samples_.times);

        // A tone and the stimulus at its frequency part only a little further in each round.
        constexpr int rounds_with_tones = 6;
        constexpr int most_rounds = 8;
        for (int round = 1; round <= most_rounds; ++round) {
            const std::vector<bool> before = model_.trusted;
            const bool had_rails = model_.rails.were_reached();
            regression.include(rows_up_to(Role::section));
            solve(regression);
            examine_residual();
            const bool is_final = model_.trusted == before && had_rails == model_.rails.were_reached();
            if (is_final && round >= (tones_.empty() ? 1 : rounds_with_tones)) break;
        }
        LoopFit fit = result(regression);
        // A fast drift can make the two sines seem alike too, but the model then fits.
        constexpr std::size_t many = 4;
        const bool fits_badly = model_.rails.were_reached() || fit.faults.size() + fit.misfits.blocks.size() >= many ||
                                2 * std::ranges::count(model_.trusted, true) < std::ssize(model_.trusted);
        if (seems_overloaded && fits_badly) {
            // No linear model fits such a recording, so what it leaves over is no evidence of other faults.
            fit.clips_usual_level = true;
            fit.faults.clear();
            fit.misfits.blocks.clear();
            fit.tones.clear();
        }
        return fit;
    }

private:
    /// A held value is suspect until the model has shown that it was due. So are the extremes, which may be rails.
    void trust_at_first() {
        for (std::size_t i = 0; i < count_; ++i) {
            const auto has_it = [&](const Span& span) { return span.holds(samples_.times[i]); };
            model_.trusted.push_back(!std::isnan(samples_.values[i]) && std::ranges::none_of(samples_.suspect, has_it));
            if (model_.trusted[i]) extremes_.add(samples_.values[i]);
        }
        constexpr double least_held_seconds = 0.015;
        shows_rails_ = model_.trusted;
        const auto least_held = std::max<std::int64_t>(4, std::llround(least_held_seconds * samples_.rate));
        for (const auto& [first, end] : held_stretches(samples_.values, least_held)) {
            const double value = samples_.values[static_cast<std::size_t>(first)];
            std::fill(model_.trusted.begin() + first, model_.trusted.begin() + end, false);
            if (value != extremes_.lowest() && value != extremes_.highest())
                std::fill(shows_rails_.begin() + first, shows_rails_.begin() + end, false);
        }
    }

    /// The samples of a section that could show a rail, but for `edges` seconds at either end. Nothing if they make
    /// less than two periods of its sine.
    [[nodiscard]] std::vector<std::size_t> showing_rails_in(const Section& section, double edges) const {
        std::vector<std::size_t> places;
        for (std::size_t i = 0; i < count_; ++i) {
            if (shows_rails_[i] && section.span.widened(-edges).holds(within_loop(samples_.times[i])))
                places.push_back(i);
        }
        if (places.size() < samples_.count_in(2 / section.differential_hertz)) places.clear();
        return places;
    }

    [[nodiscard]] bool is_overloaded() const {
        constexpr double settling_seconds = 0.1;
        const auto values_in = [&](const Section& section) {
            std::vector<double> values;
            for (const std::size_t i : showing_rails_in(section, settling_seconds))
                values.push_back(samples_.values[i]);
            return values;
        };
        return swing_alike(values_in(direct), values_in(loud));
    }

    [[nodiscard]] std::vector<bool> rows_up_to(Role last) const {
        std::vector<bool> rows(count_);
        for (std::size_t i = 0; i < count_; ++i) rows[i] = model_.trusted[i] && roles_[i] <= last;
        return rows;
    }

    [[nodiscard]] std::vector<double> spreads(std::size_t periodic_terms, Ends settles, Ends rings = {},
                                              bool may_ring = true) const {
        std::vector<double> all = terms_->spreads(may_ring);
        all.resize(periodic_terms);
        std::ranges::copy(baseline_terms_.spreads(settles, rings), std::back_inserter(all));
        for (double& spread : all) spread *= samples_.rough_gain / noise_;
        return all;
    }

    [[nodiscard]] std::vector<double> targets() const {
        std::vector<double> values = samples_.values;
        for (std::size_t i = 0; i < count_; ++i) values[i] -= model_.rest + tone_sum_[i] + model_.fast_sines[i];
        return values;
    }

    /// Takes its terms from the first columns of `whole`.
    [[nodiscard]] std::vector<double> fit_without_sections(Regression& whole) const {
        Regression regression{count_, terms_->first_count() + baseline_terms_.count()};
        for (std::size_t term = 0; term < terms_->first_count(); ++term)
            std::ranges::copy(whole.column(term), regression.column(term).begin());
        baseline_terms_.fill(regression, terms_->first_count(), samples_.times);
        regression.include(rows_up_to(Role::near_an_end));
        return regression.solve(targets(), spreads(terms_->first_count(), {true, true}));
    }

    [[nodiscard]] bool has_slow_sweep_far_from_ends() const {
        constexpr double far_seconds = 7;
        const Span inner = baseline_terms_.fitted().widened(-far_seconds);
        const double next_loop = seconds * std::ceil((inner.from - sweep.from) / seconds);
        return slow_sweep().later_by(next_loop).to < inner.to;
    }

    /// Settling looks much like the slow part of the sweep, so its terms are used only at an end that needs them.
    void solve(Regression& regression) {
        // Their dozen terms take about 2 % from any sum of squares. They must do far more than that if they could be
        // taking it from the slow sweep, which would bend the low corner.
        constexpr double improvement_by_chance = 1.02;
        constexpr double improvement_beside_slow_sweep = 1.3;
        const double least_improvement =
            has_slow_sweep_far_from_ends() ? improvement_by_chance : improvement_beside_slow_sweep;
        const std::vector<double> wanted = targets();
        const std::vector<bool> rows = rows_up_to(Role::section);
        const auto squares_with = [&](Ends settles, Ends rings = {}, bool may_ring = true) {
            factors_ = regression.solve(wanted, spreads(terms_->count(), settles, rings, may_ring));
            model_.linear = regression.predict(factors_, 0, terms_->count());
            model_.baseline = regression.predict(factors_, terms_->count(), factors_.size());
            double sum = 0;
            for (std::size_t i = 0; i < count_; ++i)
                sum += rows[i] ? std::pow(wanted[i] - model_.linear[i] - model_.baseline[i], 2) : 0;
            return sum;
        };
        const double with_both = squares_with({true, true});
        const double enough = with_both * least_improvement;
        Ends settling_ends{};
        for (const Ends settles : {Ends{false, false}, {true, false}, {false, true}, {true, true}}) {
            settling_ends = settles;
            if (squares_with(settles) <= enough) break;
        }
        model_.settles = settling_ends != Ends{};
        // The terms for a ringing high-pass add to the scatter of the low corner, so they too are used only if needed.
        // By chance they gain about one variance each.
        constexpr double variances_beyond_chance = 3.0 * 4 * ringing_hertz.size();
        const double with_ringing = squares_with(settling_ends, settling_ends);
        const double variance = with_ringing / static_cast<double>(std::ranges::count(rows, true) + 1);
        if (squares_with(settling_ends, {}, false) > with_ringing + variances_beyond_chance * variance)
            squares_with(settling_ends, settling_ends);
        for (double& value : model_.baseline) value += model_.rest;
    }

    void find_loud_rails() {
        constexpr double ringing_seconds = 0.03;
        std::vector<LoudSample> samples;
        for (const std::size_t i : showing_rails_in(loud, ringing_seconds))
            samples.push_back({samples_.values[i], model_.due[i]});
        model_.rails = find_rails(samples, noise_, extremes_.lowest(), extremes_.highest());
    }

    void follow_tones(std::vector<double>& residual) {
        constexpr double least_apart_hertz = 0.4;
        constexpr std::size_t most_tones = 12;
        const auto usable = [&] {
            std::vector<double> values = residual;
            for (std::size_t i = 0; i < count_; ++i)
                values[i] = model_.trusted[i] && roles_[i] <= Role::section ? values[i] : NAN;
            return values;
        };
        const auto add = [&](const SteadyTone& tone, double sign) {
            for (std::size_t i = 0; i < count_; ++i) {
                const double value = sign * tone.wave(static_cast<double>(i));
                tone_sum_[i] += value;
                model_.due[i] += value;
                residual[i] -= value;
            }
        };
        for (SteadyTone& tone : tones_) {
            add(tone, -1);
            add(tone = follow_tone(usable(), samples_.rate, tone.hertz), 1);
        }
        for (const double hertz : find_steady_tones(usable(), samples_.rate, 2 * finest_share * size_)) {
            const auto is_near = [&](double other) { return std::abs(other - hertz) < least_apart_hertz; };
            const bool is_tracer = samples_.has_tracer && std::ranges::any_of(tracer::hertz, is_near);
            if (is_tracer || tones_.size() == most_tones || std::ranges::any_of(tones_, is_near, &SteadyTone::hertz))
                continue;
            add(tones_.emplace_back(follow_tone(usable(), samples_.rate, hertz)), 1);
        }
    }

    void examine_residual() {
        model_.due.resize(count_);
        for (std::size_t i = 0; i < count_; ++i) model_.due[i] = model_.linear[i] + model_.baseline[i] + tone_sum_[i];
        find_loud_rails();
        residual_ = {samples_.rate, std::max(samples_.resolution / std::sqrt(12), finest_share * size_),
                     samples_.values};
        for (std::size_t i = 0; i < count_; ++i)
            residual_.values[i] -= model_.rails.wraps ? model_.due[i] : model_.rails.limited(model_.due[i]);
        follow_tones(residual_.values);
        model_.fast_sines = fast_sines_in(samples_, *terms_, residual_.values, model_.trusted);
        for (std::size_t i = 0; i < count_; ++i) {
            residual_.values[i] -= model_.fast_sines[i];
            model_.due[i] += model_.fast_sines[i];
        }
        constexpr double half_a_period_seconds = 0.05;  // Of the loop's steady sines.
        residual_.envelope = running_peak(model_.linear, samples_.count_in(half_a_period_seconds));
        residual_.excused = excused_residual(samples_, *terms_, model_, residual_.envelope);
        outliers_ = find_outliers(residual_, model_.trusted);
        noise_ = outliers_.noise;
        faults_ = name_faults({samples_.values, model_.due, residual_, outliers_, model_.rails, samples_.resolution,
                               extremes_.lowest(), extremes_.highest()});

        for (std::size_t i = 0; i < count_; ++i) model_.trusted[i] = shows_rails_[i] = !std::isnan(samples_.values[i]);
        for (const auto& [kind, stretch, size] : faults_) {
            std::fill(model_.trusted.begin() + stretch.first, model_.trusted.begin() + stretch.end, false);
            if (kind != Finding::Kind::clipping && kind != Finding::Kind::wrap)
                std::fill(shows_rails_.begin() + stretch.first, shows_rails_.begin() + stretch.end, false);
        }
    }

    /// Settling that is too slight for its terms to be used can still bend the slow part of the response. So the
    /// uncertainty includes how far those terms would move the gain. Where settling does show, that is only one sigma.
    [[nodiscard]] std::function<Transfer(double)> transfer_of(Regression& regression) const {
        const std::vector<double> covariance = regression.covariance(terms_->filter_count());
        return [terms = terms_, factors = factors_, covariance, settles = model_.settles,
                noise = noise_at_low_frequencies(samples_, outliers_),
                with_settling = regression.solve(targets(), spreads(terms_->count(), {true, true},
                                                                    {model_.settles, model_.settles}))](double hertz) {
            const std::vector<Phasor> gains = terms->gains(hertz);
            const Phasor gain = std::inner_product(gains.begin(), gains.end(), factors.begin(), Phasor{});
            const Phasor other = std::inner_product(gains.begin(), gains.end(), with_settling.begin(), Phasor{});
            std::vector<double> slopes;  // Of the gain's magnitude, by each factor.
            for (const Phasor& each : gains) slopes.push_back((each * std::polar(1.0, -std::arg(gain))).real());
            double variance = 0;
            for (auto entry = covariance.begin(); const double a : slopes) {
                for (const double b : slopes) variance += *entry++ * a * b;
            }
            const double by_settling = (std::abs(other) - std::abs(gain)) / (settles ? 1 : coverage);
            return Transfer{hertz, gain, std::hypot(noise * std::sqrt(std::max(variance, 0.0)), by_settling)};
        };
    }

    /// What the model misses at a sample that is left out, from its two neighbours. The residual around it is taken to
    /// be an autoregression of the first order.
    [[nodiscard]] double likely_residual(std::size_t at) const {
        constexpr std::size_t reach = 8;
        if (at < reach || at + reach >= count_) return 0;
        const auto fast = [&](std::size_t i) {
            return model_.trusted[i] ? residual_.values[i] - outliers_.slow[i] : 0;
        };
        double products = 0;
        double squares = 0;
        for (std::size_t i = at - reach; i < at + reach; ++i) {
            products += fast(i) * fast(i + 1);
            squares += fast(i) * fast(i);
        }
        const double correlation = squares > 0 ? products / squares : 0;
        return correlation / (1 + correlation * correlation) * (fast(at - 1) + fast(at + 1));
    }

    [[nodiscard]] LoopFit result(Regression& regression) {
        LoopFit fit{terms_->response(factors_, true), terms_->response(factors_, false), terms_->top_hertz()};
        fit.transfer = transfer_of(regression);
        fit.gain = std::abs(fit.transfer(direct.differential_hertz).gain);
        if (!(fit.gain > 0)) fit.gain = samples_.rough_gain;
        fit.noise = noise_;
        fit.misfits = find_misfits(samples_, roles_, model_, residual_, outliers_);
        fit.rails = model_.rails;
        for (std::size_t i = 0; i < count_; ++i)
            model_.due[i] += outliers_.slow[i] + (model_.trusted[i] ? 0 : likely_residual(i));
        fit.baseline = std::move(model_.baseline);
        fit.slow = std::move(outliers_.slow);
        fit.modelled = std::move(model_.due);
        fit.tones = std::move(tones_);
        fit.faults = std::move(faults_);
        return fit;
    }

    const TimedSamples& samples_;
    std::size_t count_;
    std::shared_ptr<LoopTerms> terms_;
    BaselineTerms baseline_terms_;
    double size_;  ///< Of the response to the loop's usual level.
    Moments extremes_;
    std::vector<Role> roles_;

    // What the latest round has found.
    double noise_;
    std::vector<bool> shows_rails_;  ///< Trusted, or only overloaded.
    std::vector<double> factors_;
    std::vector<SteadyTone> tones_;
    std::vector<double> tone_sum_;
    ModelState model_;
    Residual residual_;
    Outliers outliers_;
    std::vector<SampleFault> faults_;
};

}  // namespace

LoopFit fit_loop(const TimedSamples& samples) { return LoopFitter{samples}.fit(); }

}  // namespace ecgtester::quick_loop
