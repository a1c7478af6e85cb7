#include "instrument/analysis/model/loop_fit.hpp"

#include <memory>
#include <numeric>

#include "instrument/analysis/model/baseline_terms.hpp"
#include "instrument/analysis/model/loop_terms.hpp"
#include "instrument/analysis/timing/loop/loop_signal.hpp"
#include "instrument/dsp/moments.hpp"
#include "instrument/dsp/quantile.hpp"
#include "instrument/dsp/running.hpp"
#include "instrument/stimulus/probes/probes.hpp"

namespace ecgtester::quick_loop {
namespace {

/// No analog part is more linear than this share of the loop's level, and no reading needs it to be.
constexpr double finest_share = 5e-4;
constexpr double slowest_hold_rate = 125;

/// The part of the sweep that a running median follows.
Span slow_sweep() { return {sweep.from, sweep.from + sweep_probe::time_of(1 / (2 * slow_reach_seconds))}; }

/// What a sample is to the fit, which uses those up to `section`. Of a fast part it uses only what is near an end of
/// the recording, where nothing else would show the baseline.
enum class Role : std::uint8_t { plain, near_an_end, section, change, loud, fast };

class LoopFitter {
public:
    explicit LoopFitter(const TimedSamples& samples)
        : samples_(samples),
          count_(samples.values.size()),
          terms_(std::make_shared<LoopTerms>(samples.rate, samples.prefilter, samples.has_tracer)),
          baseline_terms_({samples.times.front(), samples.times.back()}),
          size_(samples.rough_gain * level),
          noise_(10 * finest_share * size_),
          tone_sum_(count_) {
        std::vector<double> present;
        std::ranges::copy_if(samples.values, std::back_inserter(present),
                             [](double value) { return !std::isnan(value); });
        rest_ = quantile(std::move(present), 0.5);
        assign_roles();
        trust_at_first();
        demodulate_fast_parts(samples.values);
        const std::vector<bool> rows = rows_up_to(Role::section);
        Moments times;
        for (std::size_t row = 0; row < count_; ++row) {
            if (rows[row]) times.add(samples.times[row]);
        }
        if (times.span() > 0) baseline_terms_ = BaselineTerms{{times.lowest(), times.highest()}};
    }

    LoopFit fit() {
        const bool seems_overloaded = is_overloaded();
        std::vector<Periodic::Position> times;
        const Periodic axis = loop_signal([](double) { return 0; });
        for (const double time : samples_.times) times.push_back(axis.position(time));
        const std::vector<double> first_fit = fit_filters_alone(times);
        Regression regression{count_, terms_->count() + baseline_terms_.count()};
        terms_->fill_all(regression, times, first_fit);
        baseline_terms_.fill(regression, terms_->count(), samples_.times);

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
        LoopFit fit = result(regression);
        // A fast drift can make the two sines seem alike too, but the model then fits.
        constexpr std::size_t many = 4;
        const bool fits_badly = rails_.were_reached() || fit.faults.size() + fit.misfits.size() >= many ||
                                2 * std::ranges::count(trusted_, true) < std::ssize(trusted_);
        if (seems_overloaded && fits_badly) {
            // No linear model fits such a recording, so what it leaves over is no evidence of other faults.
            fit.clips_usual_level = true;
            fit.faults.clear();
            fit.misfits.clear();
            fit.tones.clear();
        }
        return fit;
    }

private:
    [[nodiscard]] std::size_t samples_in(double time) const {
        return static_cast<std::size_t>(time * samples_.rate) + 1;
    }

    /// Whether the stimulus is so fast that the images of the slowest hold are a quarter of it, or more.
    [[nodiscard]] bool may_be_image(double time) const {
        constexpr double least_hertz = 25;
        if (!samples_.may_have_images) return false;
        const double within = within_loop(time);
        const auto is_in_marker = [&](double start) {
            return Span{start, start + marker_probe::seconds}.holds(within);
        };
        return Span{sweep.from + sweep_probe::time_of(least_hertz), sweep.to}.holds(within) ||
               Span{mains.front().span.from, mains.back().span.to}.widened(0.1).holds(within) ||
               std::ranges::any_of(markers, is_in_marker);
    }

    /// A device's filters may start from rest with its recording, and the first loop of a run follows no other.
    [[nodiscard]] bool is_starting_up(double time) const {
        constexpr double start_up_seconds = 0.4;
        return samples_.opens_recording && time < samples_.times.front() + start_up_seconds;
    }

    void assign_roles() {
        const std::vector<FastPart> fast = terms_->fast_parts();
        for (const double time : samples_.times) {
            const double within = within_loop(time);
            Role role = within > mains[0].span.from || may_be_image(time) ? Role::section : Role::plain;
            if (terms_->nearness_to_change(time) > 0.5) role = Role::change;
            if (loud.span.holds(within)) role = Role::loud;
            for (const FastPart& part : fast) {
                if (!part.span.holds(within)) continue;
                const bool is_near_an_end =
                    !Span{samples_.times.front(), samples_.times.back()}.widened(-part.span.length()).holds(time);
                role =
                    is_near_an_end && role == Role::plain && within > part.beyond_band ? Role::near_an_end : Role::fast;
            }
            if (is_starting_up(time) && role < Role::change) role = Role::change;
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

    /// Whether the loud sine goes hardly further than the usual one, on either side.
    [[nodiscard]] bool is_overloaded() const {
        const auto values_in = [&](const Section& section) {
            std::vector<double> values;
            for (std::size_t i = 0; i < count_; ++i) {
                if (shows_rails_[i] && section.span.widened(-0.1).holds(within_loop(samples_.times[i])))
                    values.push_back(samples_.values[i]);
            }
            return values;
        };
        const std::vector<double> usual = values_in(direct);
        const std::vector<double> large = values_in(loud);
        if (std::min(usual.size(), large.size()) < samples_in(0.2)) return false;
        const auto are_alike = [&](double from_share, double to_share) {
            constexpr Span alike{0.85, 1.15};  // A linear device gives 2.5.
            const double from = quantile(usual, from_share);
            return alike.holds((quantile(large, to_share) - from) / (quantile(usual, to_share) - from));
        };
        // The middle of a square wave may lie on either rail, so its whole height is tried too.
        return are_alike(0.5, 0.1) || are_alike(0.5, 0.9) || (are_alike(0.1, 0.9) && are_alike(0.9, 0.1));
    }

    [[nodiscard]] std::vector<bool> rows_up_to(Role last) const {
        std::vector<bool> rows(count_);
        for (std::size_t i = 0; i < count_; ++i) rows[i] = trusted_[i] && roles_[i] <= last;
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
        for (std::size_t i = 0; i < count_; ++i) values[i] -= rest_ + tone_sum_[i] + fast_sines_[i];
        return values;
    }

    [[nodiscard]] std::vector<double> fit_filters_alone(std::span<const Periodic::Position> times) const {
        Regression regression{count_, terms_->first_count() + baseline_terms_.count()};
        terms_->fill_first(regression, times);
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
        // They take up some of any other misfit too, which matters only if it is the slow sweep's.
        const double least_improvement = has_slow_sweep_far_from_ends() ? 1.02 : 1.3;
        const std::vector<double> wanted = targets();
        const std::vector<bool> rows = rows_up_to(Role::section);
        const auto squares_with = [&](Ends settles, Ends rings = {}, bool may_ring = true) {
            factors_ = regression.solve(wanted, spreads(terms_->count(), settles, rings, may_ring));
            linear_ = regression.predict(factors_, 0, terms_->count());
            baseline_ = regression.predict(factors_, terms_->count(), factors_.size());
            double sum = 0;
            for (std::size_t i = 0; i < count_; ++i)
                sum += rows[i] ? std::pow(wanted[i] - linear_[i] - baseline_[i], 2) : 0;
            return sum;
        };
        const double with_both = squares_with({true, true});
        const double enough = with_both * least_improvement;
        Ends settling_ends{};
        for (const Ends settles : {Ends{false, false}, {true, false}, {false, true}, {true, true}}) {
            settling_ends = settles;
            if (squares_with(settles) <= enough) break;
        }
        settles_ = settling_ends != Ends{};
        // The terms for a ringing high-pass add to the scatter of the low corner, so they too are used only if needed.
        // By chance they gain about one variance each.
        constexpr double variances_beyond_chance = 3.0 * 4 * ringing_hertz.size();
        const double with_ringing = squares_with(settling_ends, settling_ends);
        const double variance = with_ringing / static_cast<double>(std::ranges::count(rows, true) + 1);
        if (squares_with(settling_ends, {}, false) > with_ringing + variances_beyond_chance * variance)
            squares_with(settling_ends, settling_ends);
        for (double& value : baseline_) value += rest_;
    }

    void find_loud_rails() {
        constexpr double edges = 0.03;
        std::vector<LoudSample> samples;
        for (std::size_t i = 0; i < count_; ++i) {
            if (shows_rails_[i] && loud.span.widened(-edges).holds(within_loop(samples_.times[i])))
                samples.push_back({samples_.values[i], due_[i]});
        }
        constexpr double least_seconds = 0.2;  // Two periods.
        rails_ = samples.size() < samples_in(least_seconds)
                     ? Rails{}
                     : find_rails(samples, noise_, extremes_.lowest(), extremes_.highest());
    }

    void demodulate_fast_parts(std::span<const double> residual) {
        constexpr double steady_seconds = 0.1;
        fast_sines_.assign(count_, 0);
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
                const std::vector<double> baseline = running_median(values, samples_in(2 * steady_seconds));
                for (std::size_t i = 0; i < values.size(); ++i) values[i] -= baseline[i];
                const Demodulated sine{values, [&](double place) { return cycles[static_cast<std::size_t>(place)]; },
                                       steady_seconds * samples_.rate};
                std::vector<double> seen;
                for (std::size_t i = 0; i < values.size(); ++i)
                    seen.push_back(std::isnan(values[i]) ? 0 : sine(static_cast<double>(i)));
                // Where samples are left out, the fit could run far beyond anything that was seen nearby.
                const std::vector<double> most = running_peak(seen, samples_in(4 * steady_seconds));
                for (std::size_t i = 0; i < values.size(); ++i)
                    fast_sines_[first + i] = std::clamp(sine(static_cast<double>(i)), -most[i], most[i]);
            }
        }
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
    void describe_reliability(Residual& residual) const {
        constexpr double of_a_kink = 0.15;
        constexpr double of_a_step = 0.85;
        constexpr double of_an_alias = 0.5;
        constexpr double of_an_image = 2;  // A resonance before the hold may have lifted the signal.
        constexpr double of_switching = 1.5;
        constexpr double of_settling = 0.02;
        std::vector<double> excess(count_);
        for (std::size_t i = 0; i < count_; ++i) excess[i] = rails_.wraps ? 0 : due_[i] - rails_.limited(due_[i]);
        std::vector<double> aliases = fast_sines_;
        for (std::size_t i = 0; i < count_; ++i) aliases[i] = trusted_[i] ? aliases[i] : 0;
        aliases = running_peak(aliases, samples_in(0.2));
        residual.envelope = running_peak(linear_, samples_in(0.05));
        residual.excused = running_peak(excess, samples_in(0.15));
        for (std::size_t i = 0; i < count_; ++i) {
            const double time = samples_.times[i];
            const double share = Span{1, markers[3] + 0.2}.holds(within_loop(time)) ? of_a_kink : of_a_step;
            residual.excused[i] += share * residual.envelope[i] * terms_->nearness_to_change(time) +
                                   of_an_alias * aliases[i] +
                                   (settles_ ? of_settling * std::abs(baseline_[i] - rest_) : 0);
            // Switching the electrodes gives a pulse, whose size depends on the device's bias and not on the signal.
            if (within_loop(time - 0.1) > behind_electrodes.span.from - 0.2)
                residual.excused[i] += of_switching * size_ * terms_->nearness_to_change(time);
            if (may_be_image(time))
                residual.excused[i] += of_an_image * std::max(size_, residual.envelope[i]) + aliases[i];
            // The baseline is not known before the first sample that was fitted, nor at the very edge if it settles.
            const Span fitted = baseline_terms_.fitted();
            const bool has_baseline =
                settles_ ? fitted.widened(-slow_time_constants[0]).holds(time) : time >= fitted.from;
            if (is_starting_up(time) || !has_baseline) residual.excused[i] = HUGE_VAL;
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
        demodulate_fast_parts(residual_.values);
        for (std::size_t i = 0; i < count_; ++i) {
            residual_.values[i] -= fast_sines_[i];
            due_[i] += fast_sines_[i];
        }
        describe_reliability(residual_);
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

    /// A fiftieth of the loop's level moves no reading by more than its usual uncertainty. The slow terms take up most
    /// of a slow misfit, so there a smaller share counts.
    void find_misfits(LoopFit& fit) const {
        constexpr double least_fast_share = 0.02;
        constexpr double least_slow_share = 0.005;
        constexpr double settling_seconds = 0.2;
        constexpr double ringing_seconds =
            3;  // A steep high-pass may ring at an end, too faintly to count as settling.
        // Aliases of the fast sweep pass through zero hertz, and a high-pass rings around them.
        const Span near_aliases{sweep.from + sweep_probe::time_of(direct.differential_hertz), direct.span.from};
        const std::size_t block = samples_in(0.5);
        // A mean over one step of a held output takes its images out.
        const std::size_t step = samples_.may_have_images ? samples_in(1 / slowest_hold_rate) : 1;
        std::vector<double> residuals{0};
        for (std::size_t first = 0; first + block + step <= count_; first += block) {
            Moments slow;
            Moments fast;
            for (std::size_t i = first; i < first + block; ++i) {
                const auto is_inside_by = [&](double time) {
                    return baseline_terms_.fitted().widened(-time).holds(samples_.times[i]);
                };
                if (!trusted_[i] || roles_[i] != Role::plain || (settles_ && !is_inside_by(settling_seconds))) continue;
                if (is_inside_by(ringing_seconds) && !near_aliases.holds(within_loop(samples_.times[i])))
                    slow.add(outliers_.slow[i]);
                Moments in_step;
                for (std::size_t k = i; k < i + step; ++k) in_step.add(residual_.values[trusted_[k] ? k : i]);
                fast.add(in_step.mean() - outliers_.slow[i]);
            }
            const auto excess = [&](const Moments& part, double noise, double least_share) {
                const double rms = std::sqrt(std::max(0.0, std::pow(part.rms(), 2) - noise * noise));
                return rms > least_share * size_ && 2 * part.count() > static_cast<double>(block) ? rms : 0;
            };
            // Noise leaves less in a running median than half its own rms.
            const BlockMisfit misfit{{samples_.times[first], samples_.times[first + block - 1]},
                                     excess(slow, noise_ / 2, least_slow_share),
                                     excess(fast, 2 * noise_, least_fast_share)};
            if (misfit.slow + misfit.fast > 0) fit.misfits.push_back(misfit);
            if (2 * fast.count() > static_cast<double>(block)) residuals.push_back(fast.rms());
        }
        fit.usual_residual = quantile(std::move(residuals), 0.5);
    }

    /// The white noise that would move the residual's running median as much as it does move. A device's noise is
    /// filtered, and so is denser at low frequencies than its rms suggests. The model's own error shows most where the
    /// sweep is slow, so that part is also taken alone.
    [[nodiscard]] double noise_at_low_frequencies() const {
        constexpr double median_magnitude_times_root_count = 0.85;  // Of the median of Gaussian values.
        std::vector<double> all;
        std::vector<double> in_slow_sweep{0};
        for (std::size_t i = 0; i < count_; ++i) {
            all.push_back(std::abs(outliers_.slow[i]));
            if (slow_sweep().holds(within_loop(samples_.times[i]))) in_slow_sweep.push_back(all.back());
        }
        const double usual = std::max(quantile(std::move(all), 0.5), quantile(std::move(in_slow_sweep), 0.5));
        const double count = 2 * slow_reach_seconds * samples_.rate;
        return std::max(noise_, usual * std::sqrt(count) / median_magnitude_times_root_count);
    }

    /// Settling that is too slight for its terms to be used can still bend the slow part of the response. So the
    /// uncertainty includes how far those terms would move the gain. Where settling does show, that is only one sigma.
    [[nodiscard]] std::function<Transfer(double)> transfer_of(Regression& regression) const {
        const std::vector<double> covariance = regression.covariance(terms_->filter_count());
        return [terms = terms_, factors = factors_, covariance, settles = settles_, noise = noise_at_low_frequencies(),
                with_settling = regression.solve(
                    targets(), spreads(terms_->count(), {true, true}, {settles_, settles_}))](double hertz) {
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
        const auto fast = [&](std::size_t i) { return trusted_[i] ? residual_.values[i] - outliers_.slow[i] : 0; };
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
        find_misfits(fit);
        fit.settles = settles_;
        fit.rails = rails_;
        for (std::size_t i = 0; i < count_; ++i) due_[i] += outliers_.slow[i] + (trusted_[i] ? 0 : likely_residual(i));
        fit.baseline = std::move(baseline_);
        fit.slow = std::move(outliers_.slow);
        fit.modelled = std::move(due_);
        fit.tones = std::move(tones_);
        fit.faults = std::move(faults_);
        return fit;
    }

    const TimedSamples& samples_;
    std::size_t count_;
    std::shared_ptr<LoopTerms> terms_;
    BaselineTerms baseline_terms_;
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
    std::vector<double> fast_sines_;
    std::vector<double> due_;
    Rails rails_;
    Residual residual_;
    Outliers outliers_;
    std::vector<SampleFault> faults_;
};

}  // namespace

LoopFit fit_loop(const TimedSamples& samples) { return LoopFitter{samples}.fit(); }

}  // namespace ecgtester::quick_loop
