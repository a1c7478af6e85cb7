#include "instrument/analysis/model/loop/explanation.hpp"

#include <numeric>

#include "instrument/analysis/model/finding_texts.hpp"
#include "instrument/stimulus/probes/probes.hpp"
#include "instrument/stimulus/probes/quick_layout.hpp"

namespace ecgtester::quick_loop {
namespace {

/// Three times the model's band. More samples would only cost time.
constexpr double least_thinned_rate = 350;
/// The low-pass before thinning is this many moving averages in a row, as in a CIC decimator.
constexpr int thinning_order = 4;
/// The model is as good as a sample for a gap that is no longer than this.
constexpr std::int64_t longest_lone_gap = 3;
/// A slow misfit bends the gain below this.
constexpr double slow_below_hertz = 4;

/// Beyond the landmarks, a loss or a repeat puts all the rest of the recording out of step, which looks like this.
bool may_be_out_of_step(Finding::Kind kind, Span times, Span timed) {
    return (kind == Finding::Kind::unexplained || kind == Finding::Kind::disorder) && !timed.holds(times.middle());
}

std::vector<double> thinning_weights(std::int64_t factor) {
    std::vector<double> weights{1};
    for (int order = 0; order < thinning_order; ++order) {
        std::vector<double> longer(weights.size() + static_cast<std::size_t>(factor) - 1);
        for (std::size_t i = 0; i < weights.size(); ++i) {
            for (std::size_t k = 0; k < static_cast<std::size_t>(factor); ++k)
                longer[i + k] += weights[i] / static_cast<double>(factor);
        }
        weights = std::move(longer);
    }
    return weights;
}

FrequencyResponse thinning_gain(double factor, double rate) {
    return [=](double hertz) {
        const double angle = std::numbers::pi * hertz / rate;
        return hertz == 0 ? 1 : std::pow(std::sin(factor * angle) / (factor * std::sin(angle)), thinning_order);
    };
}

TimedSamples thinned(const LoopSamples& samples, std::int64_t first, std::int64_t factor, FrequencyResponse prefilter) {
    const std::vector<double> weights = thinning_weights(factor);
    const std::int64_t reach = std::ssize(weights) / 2;
    const std::int64_t end =
        std::min<std::int64_t>(std::ssize(samples.values), std::llround(samples.clock.index_at(samples.span.to)) + 1);
    TimedSamples timed{.suspect = samples.jumps,
                       .rate = samples.clock.rate() / static_cast<double>(factor),
                       .resolution = samples.resolution,
                       .rough_gain = samples.rough_gain,
                       .has_tracer = samples.has_tracer,
                       .opens_recording = samples.opens_recording,
                       .may_have_images = samples.may_have_images,
                       .prefilter = std::move(prefilter)};
    for (std::int64_t middle = first; middle + reach < end; middle += factor) {
        timed.values.push_back(
            std::inner_product(weights.begin(), weights.end(), samples.values.begin() + middle - reach, 0.0));
        timed.times.push_back(samples.clock.seconds_at(static_cast<double>(middle)));
    }
    return timed;
}

}  // namespace

Explanation::Explanation(const LoopSamples& samples)
    : clock_(samples.clock),
      span_(samples.span),
      scale_(samples.scale * std::abs(samples.share)),
      sign_(std::copysign(1, samples.share)),
      factor_(std::max<std::int64_t>(1, static_cast<std::int64_t>(clock_.rate() / least_thinned_rate))),
      first_(std::max<std::int64_t>(0, std::llround(clock_.index_at(span_.from))) + thinning_order * (factor_ - 1) / 2),
      prefilter_(thinning_gain(static_cast<double>(factor_), clock_.rate())),
      thinned_(thinned(samples, first_, factor_, prefilter_)),
      fit_(fit_loop(thinned_)) {
    fit_.gain /= scale_;
    // The common mode and the electrodes' steps may overload a device that is known to clip. They stay as large when
    // the loop is played again at a lower level, which is done only for such a device.
    const bool has_rails = fit_.rails.were_reached();
    for (SampleFault& fault : fit_.faults) {
        const bool is_in_section = within_loop(times_of(fault.samples).from) > mains.front().span.from;
        const bool is_overload =
            samples.scale < 1 ? has_rails || is_in_section : has_rails && is_in_section && samples.is_analog;
        if (is_overload && fault.kind != Finding::Kind::dropout && fault.kind != Finding::Kind::repeat &&
            fault.kind != Finding::Kind::wrap)
            fault.kind = Finding::Kind::clipping;
    }
    plan_repairs(samples, thinned_.values);
    describe(samples);
}

double Explanation::place_of(double index) const {
    return (index - static_cast<double>(first_)) / static_cast<double>(factor_);
}

Span Explanation::times_of(Stretch places) const {
    const auto time_of = [&](std::int64_t place) {
        return clock_.seconds_at(static_cast<double>(first_ + place * factor_));
    };
    return {time_of(places.first), time_of(places.end)};
}

void Explanation::plan_repairs(const LoopSamples& samples, std::span<const double> values) {
    std::vector<bool> is_wrong(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
        // Where a jump could not be placed, samples may have the wrong time and yet be too faint to be outliers.
        constexpr double well_placed_seconds = 1;
        const double time = thinned_.times[i];
        const auto is_in_doubt = [&](const Span& jump) {
            return jump.length() > well_placed_seconds && jump.holds(time);
        };
        is_wrong[i] = std::isnan(values[i]) ||
                      (within_loop(time) > sweep.from && std::ranges::any_of(samples.jumps, is_in_doubt));
    }
    for (const auto& [kind, stretch, size] : fit_.faults) {
        if (kind != Finding::Kind::clipping)
            std::fill(is_wrong.begin() + stretch.first, is_wrong.begin() + stretch.end, true);
        if (!may_be_out_of_step(kind, times_of(stretch), samples.timed)) continue;
        const bool is_at_start = times_of(stretch).middle() < samples.timed.from;
        for (std::size_t i = 0; i < is_wrong.size(); ++i) {
            if (is_at_start ? thinned_.times[i] < samples.timed.from : thinned_.times[i] > samples.timed.to)
                is_wrong[i] = true;
        }
    }
    const Span beyond_model{sweep.from + sweep_probe::time_of(fit_.top_hertz), sweep.to};
    repairs_.resize(values.size());
    for (const Stretch& places : stretches_where(is_wrong.size(), [&](std::size_t i) -> bool { return is_wrong[i]; })) {
        const bool can_stand_in = factor_ == 1 || !beyond_model.holds(within_loop(times_of(places).from));
        const bool is_lone = places.length() <= longest_lone_gap && can_stand_in;
        std::fill_n(repairs_.begin() + places.first, places.length(), is_lone ? Repair::lone : Repair::gap);
        if (!is_lone) gaps_.push_back(times_of(places));
    }
}

void Explanation::describe(const LoopSamples& samples) {
    constexpr double edge_seconds = 0.2;
    const auto recorded = [&](Span times) {
        return Span{samples.recorded_at(times.from), samples.recorded_at(times.to)};
    };
    const auto add_uncounted_loss = [&](Span times) {
        findings_.push_back(uncounted_loss_finding(recorded(times)));
        uncounted_loss_ = recorded(times).middle();
    };
    if (fit_.clips_usual_level) findings_.push_back(overload_finding(scale_ * level, recorded(span_)));
    for (const SampleFault& fault : fit_.faults) {
        const Span times = times_of(fault.samples);
        const auto has_it = [&](const Span& jump) { return jump.widened(0.2).holds(times); };
        if (fault.kind != Finding::Kind::dropout && std::ranges::any_of(samples.jumps, has_it)) continue;
        if (may_be_out_of_step(fault.kind, times, samples.timed) && !span_.widened(-edge_seconds).holds(times)) {
            add_uncounted_loss(times);
            continue;
        }
        findings_.push_back(
            finding_of(fault, fault.samples.length() * factor_, recorded(times), fit_.gain, fit_.rails));
    }
    for (const SteadyTone& tone : fit_.tones) findings_.push_back(tone_finding(tone.hertz, peak_of(tone) / fit_.gain));
    // What bends slow signals leaves a fast residue too, and the other way round, so only the larger is told.
    const auto largest = [&](double BlockMisfit::*part) {
        return fit_.misfits.blocks.empty() ? BlockMisfit{} : std::ranges::max(fit_.misfits.blocks, {}, part);
    };
    const BlockMisfit slow = largest(&BlockMisfit::slow);
    const BlockMisfit fast = largest(&BlockMisfit::fast);
    const Span slow_sweep{markers[1], sweep.from + sweep_probe::time_of(slow_below_hertz)};
    const bool is_in_slow_sweep = slow_sweep.holds(within_loop(fast.span.middle()));
    constexpr double fast_over_slow = 4;  // As their thresholds are.
    varies_slowly_ = slow.slow > 0 || (fast.fast > 0 && is_in_slow_sweep);
    if (fast_over_slow * slow.slow > fast.fast) {
        findings_.push_back(misfit_finding(true, slow.slow / fit_.gain, recorded(slow.span)));
    } else if (fast.fast > 0 && samples.timed.holds(fast.span.middle())) {
        findings_.push_back(misfit_finding(is_in_slow_sweep, fast.fast / fit_.gain, recorded(fast.span)));
    } else if (fast.fast > 0) {
        add_uncounted_loss(fast.span.widened(fast.span.length()));
    }
}

std::vector<float> Explanation::cleaned(std::span<const float> values, Stretch indices, bool keep_baseline) const {
    const double resting = fit_.baseline[fit_.baseline.size() / 2];
    std::vector<double> tone_gains;
    for (const SteadyTone& tone : fit_.tones) tone_gains.push_back(prefilter_(tone.hertz).real());
    std::vector<float> result;
    for (std::int64_t index = indices.first; index < indices.end; ++index) {
        const double place = place_of(static_cast<double>(index));
        const double inside = std::clamp(place, 0.0, static_cast<double>(repairs_.size() - 1));
        const auto near = static_cast<std::size_t>(std::lround(inside));
        const auto before = std::min(static_cast<std::size_t>(inside), repairs_.size() - 2);
        const double baseline =
            std::lerp(fit_.baseline[before], fit_.baseline[before + 1], inside - static_cast<double>(before));
        const Periodic::Position time = fit_.response.position(clock_.seconds_at(static_cast<double>(index)));
        const bool is_recorded = std::abs(place - inside) <= thinning_order && index >= 0 && index < std::ssize(values);
        const Repair repair = is_recorded ? repairs_[near] : Repair::gap;
        double value = repair == Repair::none                   ? values[static_cast<std::size_t>(index)]
                       : repair == Repair::lone && factor_ == 1 ? fit_.modelled[near]
                                                                : NAN;
        for (std::size_t k = 0; k < tone_gains.size(); ++k) value -= fit_.tones[k].wave(place) / tone_gains[k];
        value = std::isnan(value) ? fit_.slow[near] : value - baseline - fit_.response.at(time);
        result.push_back(
            static_cast<float>(value + fit_.without_tracer.at(time) + (keep_baseline ? baseline : resting)));
    }
    return result;
}

Transfer Explanation::transfer(double hertz) const {
    const Transfer at_usual_level = fit_.transfer(hertz);
    return {hertz, sign_ * at_usual_level.gain / scale_, at_usual_level.deviation / scale_};
}

// The model is taken to have absorbed as much of a disturbance as it has left over.
double Explanation::misfit_deviation(Span within, double hertz) const {
    double worst = 0;
    for (const BlockMisfit& misfit : fit_.misfits.blocks) {
        if (within.overlaps(misfit.span.later_by(within_loop(misfit.span.from) - misfit.span.from)))
            worst = std::max(worst, std::hypot(misfit.fast, hertz < slow_below_hertz ? misfit.slow : 0));
    }
    return std::numbers::sqrt2 * worst / (scale_ * level);
}

}  // namespace ecgtester::quick_loop
