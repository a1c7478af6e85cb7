#include "instrument/measure/quick/look.hpp"

#include "instrument/analysis/timing/alignment.hpp"
#include "instrument/analysis/tones.hpp"
#include "instrument/dsp/quantile.hpp"
#include "instrument/measure/quick/live.hpp"

namespace ecgtester {

namespace {

bool is_precise_gain(const Transfer& gain) {
    constexpr double tolerance = 0.005;
    return coverage * gain.deviation <= tolerance * std::abs(gain.gain);
}

/// Keeps why `find` gives nothing.
template <class Found, class Find>
void attempt(Found& found, Find find) {
    try {
        found = {find()};
    } catch (const LostSamples&) {
        found = {.refusal = std::current_exception(), .withheld = true};
    } catch (const Unmeasurable&) {
        found = {.refusal = std::current_exception()};
    }
}

}  // namespace

QuickLook::QuickLook(const Bench& board, quick_loop::LoopRecording recording)
    : board_(board), recording_(std::move(recording)) {
    read_loop();
}

QuickLook::QuickLook(Subject& subject) : board_(subject.board()) {
    bool linear = play_loop(subject.unaligned_bench(), 1);
    for (const double share : {0.75, 0.35, 0.15}) {
        if (linear) break;
        note_clipping();
        subject.require_alignment();
        linear =
            play_loop(subject.unaligned_bench(), share * std::min(subject.reference().level / quick_loop::level, 1.0));
    }
    if (!linear)
        throw Unmeasurable("the output does not follow the loop linearly, even at {:.2g} of its level", scale_);
    if (gain_.value && !is_precise_gain(*gain_.value)) longer_gain_ = subject.reference().point;
}

bool QuickLook::play_loop(Bench& bench, double scale) {
    scale_ = scale;
    if (bench.input()) {
        try {
            recording_.emplace(quick_loop::play_to_input(bench, scale));
        } catch (const quick_loop::NoLoop&) {
            if (scale == 1) return false;
            throw;
        }
    } else {
        recording_.emplace(record_loop(bench), scale);
    }
    read_loop();
    return (swept_.value || swept_.withheld) && (gain_.value || gain_.withheld);
}

// A simulated circuit that fails late in the loop has still shown most of it.
std::unique_ptr<Signals> QuickLook::record_loop(Bench& bench) {
    cut_short_.clear();
    try {
        return bench.record_unaligned(quick_loop::setup_for(bench, scale_, quick_loop::seconds + max_latency + 0.1));
    } catch (const NotSimulated& reason) {
        std::unique_ptr<Signals> run = bench.failed_run();
        if (run->end() < run->samples_in(quick_loop::mains.front().span.from)) throw;
        cut_short_ = reason.what();
        return run;
    }
}

bool QuickLook::was_played(Span span) const {
    return cut_short_.empty() ||
           recording_->run().samples_in(span.to + recording_->run().lag()) <= recording_->run().stimulus_end();
}

void QuickLook::require_played(Span span) const {
    if (!was_played(span)) throw NotSimulated("{}", cut_short_);
}

void QuickLook::note_clipping() {
    if (!recording_ || recording_->capture() == nullptr || clipped_at_) return;
    const quick_loop::LoopFit& fit = capture().explanation->fit();
    if (!fit.clips_usual_level && !fit.rails.were_reached()) return;
    clipped_at_ = input_range();
    const auto output_in = [&](Span span) {
        return recording_->run().output(recording_->run().between(span.from, span.to), Signals::Gaps::bridge);
    };
    const double rest = quantile(output_in(quick_loop::silence), 0.5);
    const std::vector<double> loud = output_in(quick_loop::loud.span);
    clipped_swing_ = std::min(quantile(loud, 0.9) - rest, rest - quantile(loud, 0.1));
    const std::vector<Finding>& all = capture().damage.findings;
    if (const auto first = std::ranges::find(all, Finding::Kind::clipping, &Finding::kind); first != all.end())
        earlier_findings_ = {{first->kind, "In the first run: " + first->text, first->place}};
}

void QuickLook::read_loop() {
    using namespace quick_loop;
    read_reach();
    read_gain();
    read_sweep();
    // A gap in the sine leaves the sweep's gain.
    if (const auto swept = gain_.withheld && swept_.value ? curve()(direct.differential_hertz) : std::nullopt)
        gain_ = {swept};
    for (const Section& section : sections) {
        if (section.common_mode_hertz > 0)
            attempt(common_mode_gains_[section.span.from], [&] { return find_common_mode_gain(section); });
    }
}

// The model stands in for any gap, since only the size is wanted.
void QuickLook::read_reach() {
    using quick_loop::loud;
    reach_ = output_statistics(select(loud));
    try {
        loud_swing_ = std::abs(differential_gain(loud).gain) * loud.differential;
    } catch (const LostSamples&) {
        loud_swing_ = reach_.span() / 2 / seen_scale();
    }
}

void QuickLook::read_gain() {
    attempt(gain_, [&] {
        using namespace quick_loop;
        const Transfer gain = recording_->qualified(differential_gain(direct), direct);
        const Signals& run = select(direct);
        constexpr double least_codes = 1.5;
        if (!gain.significant() || std::abs(gain.gain) * seen_scale() * level <= least_codes * run.resolution())
            throw Unmeasurable("the loop's sine is lost in the output's noise or its steps");
        if (within_reach(output_statistics(run))) return gain;
        throw Unmeasurable("the device clips the loop's sine of {:g} mV peak, or its baseline jumps", level * 1e3);
    });
}

void QuickLook::read_sweep() {
    attempt(swept_, [&] {
        using namespace quick_loop;
        constexpr auto filled = Signals::Gaps::bridge;
        require_alignment();
        Signals& run = recording_->run();
        SweptResponse swept{run,
                            {run.between(silence.to - 1, silence.to - 0.05), run.between(sweep.from, sweep.to),
                             recording_->quiet_part(), 1, filled}};
        // The board's filter hides how far fast signals went. A clipped sine's fundamental is up to 4 / pi of its peak.
        constexpr double room_if_linear = 0.95;
        constexpr double room_if_clipped = 0.7;
        const bool loud_is_linear =
            gain_.value && loud_swing_ > (1 - most_linear_loss) * std::abs(gain_.value->gain) * loud.differential;
        const bool peak_fits =
            swept.peak_gain() * level < (loud_is_linear ? room_if_linear : room_if_clipped) * loud_swing_;
        // A digital device's samples all show, so the model has already told whether any of them clips.
        const LoopFit* const fit = run.readout().digital ? &capture().explanation->fit() : nullptr;
        if (fit != nullptr && !fit->clips_usual_level && !fit->rails.were_reached()) return swept;
        if (peak_fits && within_reach(moments_of(run.output(run.between(sweep.from, sweep.to), filled)))) return swept;
        throw Unmeasurable("the device clips the loop's sweep of {:g} mV peak, or its baseline jumps", level * 1e3);
    });
}

void QuickLook::require_alignment() const {
    if (!recording_->alignment()) throw Unmeasurable("the sweep does not show clearly in the output");
}

const Alignment& QuickLook::alignment() const {
    require_alignment();
    return *recording_->alignment();
}

const quick_loop::LoopCapture& QuickLook::capture() const {
    if (const quick_loop::LoopCapture* capture = recording_->capture()) return *capture;
    throw Unmeasurable("the loop does not show clearly in the output");
}

std::vector<Finding> QuickLook::findings() const {
    std::vector<Finding> all = earlier_findings_;
    if (const quick_loop::LoopCapture* capture = recording_->capture())
        std::ranges::copy(capture->damage.findings, std::back_inserter(all));
    return all;
}

Signals& QuickLook::select(const quick_loop::Section& section) const {
    constexpr double settling = 0.2;
    constexpr double early_answer = 0.02;
    require_played(section.span);
    Signals& run = recording_->run();
    run.restrict_to(run.samples_in(section.span.from + settling), run.samples_in(section.span.to - early_answer));
    return run;
}

Transfer QuickLook::differential_gain(const quick_loop::Section& section) const {
    std::vector hertz{section.differential_hertz};
    if (section.common_mode_hertz > 0) hertz.push_back(section.common_mode_hertz);
    Signals& run = select(section);
    return gain_for(fit_tones(run, Signals::Part::differential, hertz).front(), run);
}

bool QuickLook::within_reach(const Moments& output) const {
    const double spare = most_linear_loss * reach_.span();
    return output.lowest() > reach_.lowest() + spare && output.highest() < reach_.highest() - spare;
}

Curve QuickLook::curve() const {
    return [&swept = swept(), &recording = *recording_](double hertz) {
        const std::optional<Transfer> point = swept.at(hertz);
        return point ? recording.qualified(*point) : point;
    };
}

Estimate QuickLook::gain() const {  // A recording cannot be given a longer sine.
    return {gain_reading(best_gain(), calibration()),
            is_precise_gain(best_gain()) || recording_->run().readout().digital};
}

const Transfer& QuickLook::best_gain() const {
    return longer_gain_ && longer_gain_->deviation < own_gain().deviation ? *longer_gain_ : own_gain();
}

Reading QuickLook::input_range() const {
    if (clipped_at_ && clipped_at_->is_bound() && clipped_swing_ > 0 && gain_.value) {
        // A filter may follow what clips, and the board's own offset may take up some of so small a range.
        constexpr double by_ringing = 0.3;
        constexpr double by_offset = 50e-6;
        const double peak = clipped_swing_ / std::abs(best_gain().gain);
        if (peak < clipped_at_->value) return {peak, std::hypot(by_ringing * peak, by_offset)};
    }
    if (clipped_at_) return *clipped_at_;
    const quick_loop::LoopFit& fit = capture().explanation->fit();
    // Where the usual level clips too, the gain seems lower than it is, and so gives no value.
    constexpr double most_when_overloaded = 1.15;
    if (fit.clips_usual_level || (fit.rails.were_reached() && !gain_.value && !gain_.withheld))
        return Reading::at_most(most_when_overloaded * seen_scale() * quick_loop::level);
    if (fit.rails.swing <= 0)
        throw LostSamples("withheld, since samples are missing or wrong in the loop's largest sine");
    constexpr double unseen_clipping = 0.05;
    constexpr double doubt_of_a_rail = 0.07;  // A filter may follow it.
    const double resolved_share = fit.rails.were_reached() ? doubt_of_a_rail : unseen_clipping;
    Reading peak =
        Reading{fit.rails.swing / fit.gain}.scaled(1, std::hypot(resolved_share, calibration().stimulus_tolerance()));
    if (!fit.rails.were_reached()) return Reading::at_least(peak.value - peak.uncertainty);
    if (leaves_range(recording_->run(), reach_))
        return {peak.value - peak.uncertainty, 0, Reading::Kind::at_least,
                "the output goes beyond the tester's own range"};
    return peak;
}

}  // namespace ecgtester
