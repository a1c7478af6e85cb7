#include "instrument/measure/quick.hpp"

#include "instrument/analysis/noise.hpp"
#include "instrument/analysis/timing/alignment.hpp"
#include "instrument/analysis/tones.hpp"
#include "instrument/dsp/quantile.hpp"
#include "instrument/measure/quick_input.hpp"

namespace ecgtester {

namespace {

/// The uncertainty up to which a reading is a value, and not a bound.
struct Precision {
    double low_corner;
    double high_corner;
    double sigmas_of_a_leak;
};

/// A device's own samples are few, and no other suite can do better with a file of them. So they give values for
/// longer.
Precision precision_for(const quick_loop::LoopRecording& recording) {
    return recording.run().readout().digital ? Precision{0.15, 0.3, 12} : Precision{0.06, 0.025, 36};
}

bool is_precise_gain(const Transfer& gain) {
    constexpr double tolerance = 0.005;
    return coverage * gain.deviation <= tolerance * std::abs(gain.gain);
}

/// There the device rings for longer than a section lasts.
bool is_in_notch(const Transfer& point, const Curve& curve) {
    constexpr double aside = 1.15;
    const auto higher = [&](double hertz) {
        const auto other = curve(hertz);
        return !other || 0.6 * std::abs(other->gain) > std::abs(point.gain);
    };
    return higher(point.hertz / aside) && higher(point.hertz * aside);
}

/// Towards half a device's rate, and where the sweep is fast, the points are so noisy that some could pass by chance.
/// This ends them soon after the last that really may.
void drop_noisy_stopband(std::vector<Transfer>& points, const Transfer& reference) {
    const double threshold = std::abs(reference.gain) / std::numbers::sqrt2;
    const auto may_pass = [&](const Transfer& point) {
        constexpr double precise = 0.012;
        const double sigmas = point.deviation < precise * threshold ? coverage : -1.5;
        return std::abs(point.gain) + sigmas * point.deviation > threshold;
    };
    const auto surely_fails = [&](const Transfer& point) {
        constexpr double of_use = 0.1;
        return point.deviation < of_use * threshold &&
               std::abs(point.gain) + 1.2 * coverage * point.deviation < threshold;
    };
    const auto last =
        std::find_if(std::find_if(points.rbegin(), points.rend(), may_pass).base(), points.end(), surely_fails);
    if (last != points.end()) points.erase(std::next(last), points.end());
}

/// A part of the silence is enough for the noise.
Stretch quiet_part(const quick_loop::LoopRecording& recording) {
    constexpr double least_seconds = 1.5;
    const Stretch whole = recording.longest_whole({quick_loop::silence.from, quick_loop::silence.to - 0.1});
    if (whole.length() < recording.run().samples_in(least_seconds))
        throw LostSamples("withheld, since too many samples are missing or wrong in the loop's silence");
    return whole;
}

/// A tone that dwarfs a bound makes a value of it.
Reading with_tone(Reading noise, double peak, double unsteadiness) {
    const double by_wander = std::hypot(0.02, unsteadiness);
    const double tone = peak / std::numbers::sqrt2;
    if (noise.kind == Reading::Kind::at_most && tone > noise.value)
        noise = {noise.value / 2, noise.value, {}, noise.note};
    const double total = std::hypot(noise.value, tone);
    if (!noise.is_bound())
        noise.uncertainty = std::hypot(noise.uncertainty * noise.value, by_wander * tone * tone) / total;
    noise.value = total;
    return noise;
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
        std::ignore = subject.alignment();  // It says so if the device is dead, or too late.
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
        recording_.emplace(
            bench.record_unaligned(quick_loop::setup_for(bench, scale, quick_loop::seconds + max_latency + 0.1)),
            scale);
    }
    read_loop();
    return (swept_.value || swept_.withheld) && (gain_.value || gain_.withheld);
}

void QuickLook::note_clipping() {
    if (!recording_ || recording_->take() == nullptr || clipped_at_) return;
    const quick_loop::LoopFit& fit = take().explanation->fit();
    if (!fit.clips_usual_level && !fit.rails.were_reached()) return;
    clipped_at_ = input_range();
    const auto output_in = [&](Span span) {
        return recording_->run().output(recording_->run().between(span.from, span.to), Signals::Gaps::bridge);
    };
    const double rest = quantile(output_in(quick_loop::silence), 0.5);
    const std::vector<double> loud = output_in(quick_loop::loud.span);
    clipped_swing_ = std::min(quantile(loud, 0.9) - rest, rest - quantile(loud, 0.1));
    const std::vector<Finding>& all = take().damage.findings;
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
}

// The model stands in for any gap, since only the size is wanted.
void QuickLook::read_reach() {
    using quick_loop::loud;
    reach_ = output_statistics(select(loud));
    try {
        loud_swing_ = std::abs(differential_gain(loud).gain) * loud.differential;
    } catch (const LostSamples&) {
        loud_swing_ = reach_.span() / 2 / scale_;
    }
}

void QuickLook::read_gain() {
    attempt(gain_, [&] {
        using namespace quick_loop;
        const Transfer gain = recording_->qualified(differential_gain(direct), direct);
        const Signals& run = select(direct);
        constexpr double least_codes = 1.5;
        if (!gain.significant() || std::abs(gain.gain) * scale_ * level <= least_codes * run.resolution())
            throw Unmeasurable("the loop's sine is lost in the output's noise or its steps");
        if (within_reach(output_statistics(run))) return gain;
        throw Unmeasurable("the device clips the loop's sine of {:g} mV peak, or its baseline jumps", level * 1e3);
    });
}

void QuickLook::read_sweep() {
    attempt(swept_, [&] {
        using namespace quick_loop;
        constexpr auto filled = Signals::Gaps::bridge;
        std::ignore = alignment();
        Signals& run = recording_->run();
        SweptResponse swept{run,
                            {run.between(silence.to - 1, silence.to - 0.05), run.between(sweep.from, sweep.to),
                             quiet_part(*recording_), 1, filled}};
        // The board's filter hides how far fast signals went. A clipped sine's fundamental is up to 4 / pi of its peak.
        const bool loud_is_linear = gain_.value && loud_swing_ > 0.97 * std::abs(gain_.value->gain) * loud.differential;
        const bool peak_fits = swept.peak_gain() * level < (loud_is_linear ? 0.95 : 0.7) * loud_swing_;
        // A digital device's samples all show, so the model has already told whether any of them clips.
        const LoopFit* const fit = run.readout().digital ? &take().explanation->fit() : nullptr;
        if (fit != nullptr && !fit->clips_usual_level && !fit->rails.were_reached()) return swept;
        if (peak_fits && within_reach(moments_of(run.output(run.between(sweep.from, sweep.to), filled)))) return swept;
        throw Unmeasurable("the device clips the loop's sweep of {:g} mV peak, or its baseline jumps", level * 1e3);
    });
}

const Alignment& QuickLook::alignment() const {
    if (const std::optional<Alignment>& found = recording_->alignment()) return *found;
    throw Unmeasurable("the sweep does not show clearly in the output");
}

const quick_loop::Take& QuickLook::take() const {
    if (const quick_loop::Take* take = recording_->take()) return *take;
    throw Unmeasurable("the loop does not show clearly in the output");
}

std::vector<Finding> QuickLook::findings() const {
    std::vector<Finding> all = earlier_findings_;
    if (const quick_loop::Take* take = recording_->take())
        std::ranges::copy(take->damage.findings, std::back_inserter(all));
    return all;
}

Signals& QuickLook::select(const quick_loop::Section& section) const {
    constexpr double settling = 0.2;
    constexpr double early_answer = 0.02;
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
    const double spare = 0.03 * reach_.span();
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

Estimate QuickLook::low_corner() const {
    Reading corner = find_low_corner(curve(), best_gain(), recording_->run().readout().digital);
    if (recording_->take() != nullptr && take().explanation->varies_slowly()) {
        // What a wavelet filter takes from a sine depends on its phase, all through the octave around its corner.
        constexpr double half_an_octave = std::numbers::sqrt2;
        if (corner.is_bound())
            corner.value *= half_an_octave;
        else
            corner.uncertainty = std::hypot(corner.uncertainty, (half_an_octave - 1) * corner.value);
        corner.note = "the response to slow signals varies, so it has no one corner";
        return {corner};
    }
    return {corner, corner.uncertainty <= precision_for(*recording_).low_corner * corner.value};
}

Estimate QuickLook::high_corner() const {
    std::vector<Transfer> points = points_of(curve(), reference_hertz, max_measured_hertz);
    if (recording_->run().readout().digital) drop_noisy_stopband(points, best_gain());
    const Reading fitted = find_corner(points, best_gain());
    const double tolerance = precision_for(*recording_).high_corner;
    const double passed = surely_passed(points, best_gain());
    const double by_filter = 2 * filter_doubt(calibration(), passed, reference_hertz);
    // What seems the corner may be the edge of a mains notch, if a fault hides the band beyond it.
    constexpr Span notch_edges{42, 62};
    if (notch_edges.holds(fitted.value) && recording_->is_sweep_spoilt({fitted.value, 2 * fitted.value}))
        return {Reading::at_least(passed * (1 - by_filter))};
    return {find_corner(points, best_gain(), calibration()), fitted.uncertainty <= tolerance * fitted.value,
            passed * (1 - by_filter)};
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
    const quick_loop::LoopFit& fit = take().explanation->fit();
    // Where the usual level clips too, the gain seems lower than it is, and so gives no value.
    constexpr double most_when_overloaded = 1.15;
    if (fit.clips_usual_level || (fit.rails.were_reached() && !gain_.value && !gain_.withheld))
        return Reading::at_most(most_when_overloaded * scale_ * quick_loop::level);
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

Reading QuickLook::noise() const {
    // The device may still be settling from its electrodes, or from the loop before.
    constexpr std::size_t drift_degree = 3;
    const Signals& run = recording_->run();
    std::vector<double> volts = detrended(recording_->output_less_model(quiet_part(*recording_)), drift_degree);
    volts.resize(volts.size() / 2 * 2);
    Reading noise = noise_in(run, volts).rms;
    if (recording_->take() != nullptr) {
        // No model is better than a hundredth of the signal, so only a larger residual shows more noise.
        const quick_loop::LoopFit& fit = take().explanation->fit();
        if (fit.usual_residual > std::hypot(2 * noise.value, 0.01 * fit.gain * scale_ * quick_loop::level))
            noise = {fit.usual_residual,
                     fit.usual_residual - noise.value,
                     {},
                     "there is more noise beside a signal than in silence"};
        for (const SteadyTone& tone : fit.tones) {
            const double peak = take().explanation->peak_of(tone) / std::abs(run.board().filter(tone.hertz));
            noise = with_tone(noise, peak, tone.unsteadiness);
        }
        // Half a second of misfit in the silence may be noise, or a fault that was too faint to be left out.
        const double misfit =
            take().explanation->misfit_deviation(quick_loop::silence, reference_hertz) * scale_ * quick_loop::level;
        if (!noise.is_bound())
            noise.uncertainty = std::hypot(noise.uncertainty, misfit * std::sqrt(0.25 / quick_loop::silence.length()));
        if (!noise.is_bound() && noise.uncertainty > noise.value)
            noise = Reading::at_most(noise.value + noise.uncertainty);
    }
    return referred_to_input(noise, best_gain(), calibration());
}

Transfer QuickLook::seen_leak(const quick_loop::Section& section) const {
    Signals& run = select(section);
    const std::array hertz{section.common_mode_hertz, section.differential_hertz};
    return gain_for(fit_tones(run, Signals::Part::common_mode, hertz).front(), run);
}

std::optional<Transfer> QuickLook::common_mode_gain(const quick_loop::Section& section) const {
    const Transfer pilot = differential_gain(section);
    const bool is_within_reach = within_reach(output_statistics(select(section)));
    if (!swept_.value && is_within_reach && pilot.significant()) return seen_leak(section);
    const auto expected = curve()(pilot.hertz);
    if (!expected) return is_within_reach && pilot.significant() ? std::optional{seen_leak(section)} : std::nullopt;
    const Transfer kept = relative(pilot, *expected);
    const double lost = std::abs(std::abs(kept.gain) - 1);
    // Beyond the loud section's reach, only the pilot can tell, and it must do so clearly.
    const bool linear = is_within_reach ? lost < 0.03 + 4 * kept.deviation : lost + 2 * kept.deviation < 0.03;
    if (!linear) return std::nullopt;
    Transfer gain = seen_leak(section);
    gain.deviation = std::hypot(gain.deviation, std::max(0.0, lost - 2 * kept.deviation) * std::abs(gain.gain) / 2);
    return gain;
}

Reading QuickLook::rejection(const quick_loop::Section& section, const Transfer& gain) const {
    const double tolerance = board_.calibration().gain_tolerance;
    const double own_leak = board_.calibration().own_leak();
    if (const auto leak = common_mode_gain(section))
        return rejection_of(relative(*leak, gain), tolerance, own_leak, precision_for(*recording_).sigmas_of_a_leak);
    // Clipping only takes from a leak.
    const Transfer seen = relative(seen_leak(section), gain);
    if (!seen.significant()) throw Unmeasurable("the device was on a rail during the common mode");
    const double least = (std::abs(seen.gain) - 3 * seen.deviation) / (1 + tolerance) - own_leak;
    if (least <= 0) throw Unmeasurable("the output clips, and the mismatch of the board's two DACs may be the cause");
    return {-20 * std::log10(least), 0, Reading::Kind::at_most, "the common mode drives the output into clipping"};
}

Reading QuickLook::cmrr() const { return rejection(quick_loop::balanced, own_gain()); }

Reading QuickLook::mains_cmrr() const {
    std::optional<Reading> worst;
    for (const quick_loop::Section& section : quick_loop::mains) {
        const auto gain = curve()(section.common_mode_hertz);
        if (!gain || !gain->significant() || is_in_notch(*gain, curve())) continue;
        Reading found = rejection(section, *gain);
        if (found.note.empty()) found.note = fmt::format("at {:g} Hz", gain->hertz);
        if (!worst || found.value < worst->value) worst = found;
    }
    if (!worst) throw Unmeasurable("at both 50 and 60 Hz, noise, a notch or the images of a held output hide the gain");
    return *worst;
}

std::optional<Admittance> QuickLook::bridged() const {
    const auto balanced = common_mode_gain(quick_loop::balanced);
    // A load between the inputs takes its share of the bridge's signal. The loss in both leads limits that.
    const double between = std::abs(differential_gain(quick_loop::behind_electrodes).gain / own_gain().gain - 1.0) /
                           quick_loop::behind_electrodes.ohms[0];
    std::optional<Admittance> best;
    for (const quick_loop::Section& section : {quick_loop::small_bridge, quick_loop::large_bridge}) {
        const auto leak = common_mode_gain(section);
        if (!balanced || !leak) continue;
        const Transfer change = difference(*leak, *balanced);
        const double ohms = board_.ohms_added_by(board_.calibration().resistor_code(section.ohms[0]));
        const Admittance found =
            admittance_through(board_, {ohms, relative(change, own_gain())}, 0).with_tolerance(ohms * between);
        if (!best || found.uncertainty < best->uncertainty) best = found;
    }
    return best;
}

Admittance QuickLook::pair_load() const {
    const quick_loop::Section& section = quick_loop::behind_electrodes;
    const Transfer behind = differential_gain(section);
    if (!within_reach(output_statistics(select(section))))
        throw Unmeasurable("the change of the electrodes drove the output too far");
    const double ohms = board_.ohms_added_by(board_.calibration().resistor_code(section.ohms[0]));
    Drop drop = drop_between(own_gain(), behind, ohms);
    constexpr double by_settling = 3e-4;
    drop.change.deviation = std::hypot(drop.change.deviation, by_settling);
    return admittance_through(board_, drop, 0);
}

Reading QuickLook::input_impedance() const {
    board_.require_electrodes();
    constexpr double tolerance = 0.085;
    if (const auto own = bridged()) return own->impedance(tolerance, board_.calibration());
    Reading least = pair_load().impedance(0, board_.calibration());
    least.note = "a resistance in one lead drives the output too far, so this is from the loss in both";
    return least;
}

// The pair sees the inputs' own admittance and twice that between them. One lead sees each once.
Reading QuickLook::lead_loss() const {
    board_.require_electrodes();
    const Admittance pair = pair_load();
    const Admittance own =
        bridged().value_or(Admittance{pair.siemens / 2.0, std::abs(pair.siemens) / 2 + pair.uncertainty});
    return Admittance{(pair.siemens + own.siemens) / 2.0, (pair.uncertainty + own.uncertainty) / 2}
        .with_tolerance(board_.calibration().conductance_tolerance())
        .loss_behind(standard_source.impedance(reference_hertz));
}

}  // namespace ecgtester
