#include "instrument/analysis/model/loop_fit.hpp"

#include <memory>

#include "instrument/analysis/model/loop_terms.hpp"
#include "instrument/analysis/timing/loop/loop_signal.hpp"
#include "instrument/dsp/moments.hpp"
#include "instrument/dsp/quantile.hpp"
#include "instrument/dsp/running.hpp"

namespace ecgtester::quick_loop {
namespace {

/// A device settles when its recording starts, and a zero-phase filter disturbs both ends.
constexpr std::array settling_time_constants{0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2};
/// The size of the loop's response times this is more than any offset, drift or settling.
constexpr double baseline_spread = 1000;
constexpr double spread_of_unused_term = 1e-9;
/// No analog part is more linear than this share of the loop's level, and no reading needs it to be.
constexpr double finest_share = 5e-4;

/// A place in the loop that the fit treats apart.
enum class Role : std::uint8_t { plain, section, change, loud, fast };

class LoopFitter {
public:
    explicit LoopFitter(const TimedSamples& samples)
        : samples_(samples),
          count_(samples.values.size()),
          terms_(std::make_shared<LoopTerms>(samples.rate, samples.prefilter, samples.has_tracer)),
          drift_terms_(2 + static_cast<std::size_t>(std::max(0.0, duration() / seconds - 0.6))),
          size_(samples.rough_gain * level),
          noise_(10 * finest_share * size_),
          tone_sum_(count_) {
        std::vector<double> present;
        std::ranges::copy_if(samples.values, std::back_inserter(present),
                             [](double value) { return !std::isnan(value); });
        rest_ = quantile(std::move(present), 0.5);
        assign_roles();
        trust_at_first();
    }

    LoopFit fit() {
        std::vector<Periodic::Position> times;
        const Periodic axis = loop_signal([](double) { return 0; });
        for (const double time : samples_.times) times.push_back(axis.position(time));
        const std::vector<double> first_fit = fit_filters_alone(times);
        Regression regression{count_, terms_->count() + baseline_terms()};
        terms_->fill_all(regression, times, first_fit);
        fill_baseline(regression, terms_->count());

        // A tone and the stimulus at its frequency part only a little further in each round.
        constexpr int rounds_with_tones = 6;
        constexpr int most_rounds = 8;
        for (int round = 1; round <= most_rounds; ++round) {
            const std::vector<bool> before = trusted_;
            const bool had_rails = rails_.were_reached();
            regression.include(rows_up_to(Role::section));
            solve(regression);
            examine_residual();
            const bool is_final = trusted_ == before && had_rails == rails_.were_reached();
            if (is_final && round >= (tones_.empty() ? 1 : rounds_with_tones)) break;
        }
        return result(regression);
    }

private:
    [[nodiscard]] double duration() const { return samples_.times.back() - samples_.times.front(); }
    [[nodiscard]] std::size_t samples_in(double time) const {
        return static_cast<std::size_t>(time * samples_.rate) + 1;
    }
    [[nodiscard]] std::size_t baseline_terms() const { return drift_terms_ + 2 * settling_time_constants.size(); }

    void assign_roles() {
        const std::vector<FastPart> fast = terms_->fast_parts();
        for (const double time : samples_.times) {
            const double within = within_loop(time);
            Role role = within > mains[0].span.from ? Role::section : Role::plain;
            if (terms_->nearness_to_change(time) > 0.5) role = Role::change;
            if (loud.span.holds(within)) role = Role::loud;
            if (std::ranges::any_of(fast, [&](const FastPart& part) { return part.span.holds(within); }))
                role = Role::fast;
            roles_.push_back(role);
        }
    }

    /// A held value is suspect until the model has shown that it was due. So are the extremes, which may be rails.
    void trust_at_first() {
        for (std::size_t i = 0; i < count_; ++i) {
            const auto has_it = [&](const Span& span) { return span.holds(samples_.times[i]); };
            trusted_.push_back(!std::isnan(samples_.values[i]) && std::ranges::none_of(samples_.suspect, has_it));
            if (trusted_[i]) extremes_.add(samples_.values[i]);
        }
        constexpr double least_held_seconds = 0.015;
        shows_rails_ = trusted_;
        const auto least_held = std::max<std::int64_t>(4, std::llround(least_held_seconds * samples_.rate));
        for (const auto& [first, end] : held_stretches(samples_.values, least_held)) {
            const double value = samples_.values[static_cast<std::size_t>(first)];
            std::fill(trusted_.begin() + first, trusted_.begin() + end, false);
            if (value != extremes_.lowest() && value != extremes_.highest())
                std::fill(shows_rails_.begin() + first, shows_rails_.begin() + end, false);
        }
    }

    [[nodiscard]] std::vector<bool> rows_up_to(Role last) const {
        std::vector<bool> rows(count_);
        for (std::size_t i = 0; i < count_; ++i) rows[i] = trusted_[i] && roles_[i] <= last;
        return rows;
    }

    /// Chebyshev's polynomials for the drift, and then the settling at the start and at the end.
    void fill_baseline(Regression& regression, std::size_t first) const {
        for (std::size_t row = 0; row < count_; ++row) {
            const double since = samples_.times[row] - samples_.times.front();
            const double angle = std::acos(std::clamp(2 * since / duration() - 1, -1.0, 1.0));
            std::size_t term = first;
            for (std::size_t degree = 0; degree < drift_terms_; ++degree)
                regression.column(term++)[row] =
                    static_cast<float>(level * std::cos(static_cast<double>(degree) * angle));
            for (const double from_end : {since, duration() - since}) {
                for (const double time_constant : settling_time_constants) {
                    constexpr double negligible = 30;  // A smaller float would be denormal, and slow.
                    const double decay = from_end / time_constant;
                    regression.column(term++)[row] =
                        decay < negligible ? static_cast<float>(level * std::exp(-decay)) : 0;
                }
            }
        }
    }

    [[nodiscard]] std::vector<double> spreads(std::size_t periodic_terms, std::array<bool, 2> settles) const {
        std::vector<double> all = terms_->spreads();
        all.resize(periodic_terms);
        all.resize(periodic_terms + drift_terms_, baseline_spread);
        for (const bool is_used : settles)
            all.resize(all.size() + settling_time_constants.size(), is_used ? baseline_spread : spread_of_unused_term);
        for (double& spread : all) spread *= samples_.rough_gain / noise_;
        return all;
    }

    [[nodiscard]] std::vector<double> targets() const {
        std::vector<double> values = samples_.values;
        for (std::size_t i = 0; i < count_; ++i) values[i] -= rest_ + tone_sum_[i];
        return values;
    }

    [[nodiscard]] std::vector<double> fit_filters_alone(std::span<const Periodic::Position> times) const {
        Regression regression{count_, terms_->filter_count() + baseline_terms()};
        terms_->fill_filters(regression, times);
        fill_baseline(regression, terms_->filter_count());
        regression.include(rows_up_to(Role::plain));
        return regression.solve(targets(), spreads(terms_->filter_count(), {true, true}));
    }

    /// Settling looks much like the slow part of the sweep, so its terms are used only at an end that needs them.
    void solve(Regression& regression) {
        constexpr double least_improvement = 60;  // In variances. Seven idle terms gain that once in 10^10 times.
        const std::vector<double> wanted = targets();
        const std::vector<bool> rows = rows_up_to(Role::section);
        const auto squares_with = [&](std::array<bool, 2> settles) {
            factors_ = regression.solve(wanted, spreads(terms_->count(), settles));
            linear_ = regression.predict(factors_, 0, terms_->count());
            baseline_ = regression.predict(factors_, terms_->count(), factors_.size());
            double sum = 0;
            for (std::size_t i = 0; i < count_; ++i)
                sum += rows[i] ? std::pow(wanted[i] - linear_[i] - baseline_[i], 2) : 0;
            return sum;
        };
        const double with_both = squares_with({true, true});
        const double enough = with_both * (1 + least_improvement / static_cast<double>(std::ranges::count(rows, true)));
        for (const std::array<bool, 2> settles :
             {std::array{false, false}, {true, false}, {false, true}, {true, true}}) {
            settles_ = settles[0] || settles[1];
            if (squares_with(settles) <= enough) break;
        }
        for (double& value : baseline_) value += rest_;
    }

    void find_loud_rails() {
        constexpr double edges = 0.03;
        std::vector<LoudSample> samples;
        for (std::size_t i = 0; i < count_; ++i) {
            if (shows_rails_[i] && loud.span.widened(-edges).holds(within_loop(samples_.times[i])))
                samples.push_back({samples_.values[i], due_[i], linear_[i]});
        }
        constexpr double least_seconds = 0.2;  // Two periods.
        rails_ = samples.size() < samples_in(least_seconds)
                     ? Rails{}
                     : find_rails(samples, noise_, extremes_.lowest(), extremes_.highest());
    }

    /// Takes the sine of each fast part out of the residual, and returns its size at each sample.
    std::vector<double> demodulate_fast_parts(std::vector<double>& residual) {
        constexpr double steady_seconds = 0.1;
        std::vector<double> sizes(count_);
        const std::vector<double>& times = samples_.times;
        for (const FastPart& part : terms_->fast_parts()) {
            for (auto loop = static_cast<int>(loop_of(times.front())); loop * seconds < times.back(); ++loop) {
                const auto index_at = [&](double time) {
                    return static_cast<std::size_t>(std::ranges::lower_bound(times, loop * seconds + time) -
                                                    times.begin());
                };
                const std::size_t first = index_at(part.span.from);
                std::vector<double> cycles;
                std::vector<double> values;
                for (std::size_t i = first; i < index_at(part.span.to); ++i) {
                    cycles.push_back(part.cycles(times[i] - loop * seconds));
                    values.push_back(trusted_[i] ? residual[i] : NAN);
                }
                const Demodulated sine{values, [&](double place) { return cycles[static_cast<std::size_t>(place)]; },
                                       steady_seconds * samples_.rate};
                for (std::size_t i = 0; i < values.size(); ++i) {
                    const double value = sine(static_cast<double>(i));
                    residual[first + i] -= value;
                    due_[first + i] += value;
                    sizes[first + i] = trusted_[first + i] ? value : 0;
                }
            }
        }
        return sizes;
    }

    void follow_tones(std::vector<double>& residual) {
        constexpr double least_apart_hertz = 0.4;
        constexpr std::size_t most_tones = 12;
        const auto usable = [&] {
            std::vector<double> values = residual;
            for (std::size_t i = 0; i < count_; ++i)
                values[i] = trusted_[i] && roles_[i] <= Role::section ? values[i] : NAN;
            return values;
        };
        const auto add = [&](const SteadyTone& tone, double sign) {
            for (std::size_t i = 0; i < count_; ++i) {
                const double value = sign * tone.wave(static_cast<double>(i));
                tone_sum_[i] += value;
                due_[i] += value;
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

    /// The model is unreliable where the stimulus changes suddenly, where aliases rush through a device's filters, and
    /// around an overload.
    void describe_reliability(Residual& residual, const std::vector<double>& fast_sines) const {
        constexpr double of_a_kink = 0.15;
        constexpr double of_a_step = 0.7;
        constexpr double of_an_alias = 0.3;
        std::vector<double> excess(count_);
        for (std::size_t i = 0; i < count_; ++i) excess[i] = rails_.wraps ? 0 : due_[i] - rails_.limited(due_[i]);
        const std::vector<double> aliases = running_peak(fast_sines, samples_in(0.2));
        residual.envelope = running_peak(linear_, samples_in(0.05));
        residual.excused = running_peak(excess, samples_in(0.15));
        for (std::size_t i = 0; i < count_; ++i) {
            const double time = samples_.times[i];
            const double share = Span{1, markers[3] + 0.2}.holds(within_loop(time)) ? of_a_kink : of_a_step;
            residual.excused[i] +=
                share * residual.envelope[i] * terms_->nearness_to_change(time) + of_an_alias * aliases[i];
        }
    }

    void examine_residual() {
        due_.resize(count_);
        for (std::size_t i = 0; i < count_; ++i) due_[i] = linear_[i] + baseline_[i] + tone_sum_[i];
        find_loud_rails();
        residual_ = {samples_.rate, std::max(samples_.resolution / std::sqrt(12), finest_share * size_),
                     samples_.values};
        for (std::size_t i = 0; i < count_; ++i)
            residual_.values[i] -= rails_.wraps ? due_[i] : rails_.limited(due_[i]);
        follow_tones(residual_.values);
        describe_reliability(residual_, demodulate_fast_parts(residual_.values));
        outliers_ = find_outliers(residual_, trusted_);
        noise_ = outliers_.noise;
        faults_ = name_faults({samples_.values, due_, residual_, outliers_, rails_, samples_.resolution,
                               extremes_.lowest(), extremes_.highest()});

        for (std::size_t i = 0; i < count_; ++i) trusted_[i] = shows_rails_[i] = !std::isnan(samples_.values[i]);
        for (const auto& [kind, stretch, size] : faults_) {
            std::fill(trusted_.begin() + stretch.first, trusted_.begin() + stretch.end, false);
            if (kind != Finding::Kind::clipping && kind != Finding::Kind::wrap)
                std::fill(shows_rails_.begin() + stretch.first, shows_rails_.begin() + stretch.end, false);
        }
    }

    /// A fiftieth of the loop's level moves no reading by more than its usual uncertainty.
    [[nodiscard]] std::vector<Misfit> misfits() const {
        constexpr double least_share = 0.02;
        const std::size_t block = samples_in(0.5);
        std::vector<Misfit> found;
        for (std::size_t first = 0; first + block <= count_; first += block) {
            Moments slow;
            Moments fast;
            for (std::size_t i = first; i < first + block; ++i) {
                if (!trusted_[i] || roles_[i] != Role::plain) continue;
                slow.add(outliers_.slow[i]);
                fast.add(residual_.values[i] - outliers_.slow[i]);
            }
            const auto excess = [&](const Moments& part) {
                const double rms = std::sqrt(std::max(0.0, std::pow(part.rms(), 2) - std::pow(2 * noise_, 2)));
                return rms > least_share * size_ && 2 * part.count() > static_cast<double>(block) ? rms : 0;
            };
            const Misfit misfit{{samples_.times[first], samples_.times[first + block - 1]}, excess(slow), excess(fast)};
            if (misfit.slow + misfit.fast > 0) found.push_back(misfit);
        }
        return found;
    }

    [[nodiscard]] LoopFit result(const Regression& regression) {
        LoopFit fit{terms_->response(factors_, true), terms_->response(factors_, false), terms_->top_hertz()};
        Phasor gain;
        for (std::size_t term = 0; const Phasor& each : terms_->gains(direct.differential_hertz))
            gain += factors_[term++] * each;
        fit.gain = std::abs(gain);
        fit.noise = noise_;
        fit.misfits = misfits();
        fit.settles = settles_;
        fit.rails = rails_;
        for (std::size_t i = 0; i < count_; ++i) due_[i] += outliers_.slow[i];
        fit.baseline = std::move(baseline_);
        fit.slow = std::move(outliers_.slow);
        fit.modelled = std::move(due_);
        fit.tones = std::move(tones_);
        fit.faults = std::move(faults_);
        fit.gain_deviation = [terms = terms_, covariance = regression.covariance(terms_->filter_count()),
                              noise = noise_](double hertz) {
            const std::vector<Phasor> gains = terms->gains(hertz);
            double variance = 0;
            for (auto entry = covariance.begin(); const Phasor& a : gains) {
                for (const Phasor& b : gains) variance += *entry++ * (a.real() * b.real() + a.imag() * b.imag());
            }
            return noise * std::sqrt(std::max(variance, 0.0) / 2);
        };
        return fit;
    }

    const TimedSamples& samples_;
    std::size_t count_;
    std::shared_ptr<LoopTerms> terms_;
    std::size_t drift_terms_;
    double size_;  ///< Of the response to the loop's usual level.
    double rest_ = 0;
    Moments extremes_;
    std::vector<Role> roles_;

    // What the latest round has found.
    double noise_;
    std::vector<bool> trusted_;
    std::vector<bool> shows_rails_;  ///< Trusted, or only overloaded.
    std::vector<double> factors_;
    bool settles_ = false;
    std::vector<double> linear_;
    std::vector<double> baseline_;
    std::vector<SteadyTone> tones_;
    std::vector<double> tone_sum_;
    std::vector<double> due_;
    Rails rails_;
    Residual residual_;
    Outliers outliers_;
    std::vector<SampleFault> faults_;
};

}  // namespace

LoopFit fit_loop(const TimedSamples& samples) { return LoopFitter{samples}.fit(); }

}  // namespace ecgtester::quick_loop
