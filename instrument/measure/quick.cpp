#include "instrument/measure/quick.hpp"

#include "instrument/analysis/noise.hpp"
#include "instrument/analysis/timing/alignment.hpp"
#include "instrument/analysis/tones.hpp"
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
Precision precision_for(const quick_loop::Passes& passes) {
    return passes.take() == nullptr ? Precision{0.06, 0.025, 36} : Precision{0.15, 0.3, 12};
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

Signals& select_settled(Signals& run, const quick_loop::Section& section) {
    constexpr double settling = 0.2;
    constexpr double early_answer = 0.02;
    run.restrict_to(run.samples_in(section.span.from + settling), run.samples_in(section.span.to - early_answer));
    return run;
}

/// The longest part of a stretch that no gap touches.
Stretch longest_whole(const Signals& run, Stretch stretch) {
    std::vector<Stretch> gaps = run.gaps(stretch);
    gaps.push_back({stretch.end, stretch.end});
    Stretch longest;
    for (std::int64_t first = stretch.first; const Stretch& gap : gaps) {
        if (gap.first - first > longest.length()) longest = {first, gap.first};
        first = gap.end;
    }
    return longest;
}

/// The sweep needs silence for the output's level and its noise, and makes do with a part of it.
SweepPlace place_of_sweep(const Signals& run) {
    using namespace quick_loop;
    const SweepPlace place{longest_whole(run, run.between(silence.to - 1, silence.to - 0.05)),
                           run.between(sweep.from, sweep.to),
                           longest_whole(run, run.between(silence.from, silence.to - 0.1))};
    if (place.before.length() < run.samples_in(0.3) || place.silence.length() < run.samples_in(1.5))
        throw LostSamples("withheld, since too many samples are missing from the silence before the sweep");
    return place;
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

QuickLook::QuickLook(const Bench& board, quick_loop::Passes passes) : board_(board), passes_(std::move(passes)) {
    read_loop();
}

QuickLook::QuickLook(Subject& subject) : board_(subject.board()) {
    bool linear = play_loop(subject.unaligned_bench(), 1);
    for (const double share : {0.75, 0.35, 0.15}) {
        if (linear) break;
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
            passes_.emplace(quick_loop::play_to_input(bench, scale));
        } catch (const quick_loop::NoLoop&) {
            if (scale == 1) return false;
            throw;
        }
    } else {
        passes_.emplace(
            bench.record_unaligned(quick_loop::setup_for(bench, scale, quick_loop::seconds + max_latency + 0.1)));
    }
    read_loop();
    return (swept_.value || swept_.withheld) && (gain_.value || gain_.withheld);
}

void QuickLook::read_loop() {
    using namespace quick_loop;
    attempt(alignment_, [&] {
        Signals& run = passes_->showing(sweep);
        if (const auto found = find_alignment(run, run.between(markers[1], sweep.to))) return *found;
        throw Unmeasurable("the sweep does not show clearly in the output");
    });
    passes_->align(alignment_.value);
    read_reach();
    read_gain();
    read_sweep();
    // A gap in the sine leaves the sweep's gain.
    if (const auto swept = swept_.value ? swept_.value->at(direct.differential_hertz) : std::nullopt;
        swept && !passes_->has_whole(direct.span))
        gain_ = {swept};
}

// A gap hides a sine's phase, and not how far it goes.
void QuickLook::read_reach() {
    using quick_loop::loud;
    if (passes_->has_whole(loud.span)) {
        reach_ = output_statistics(select(loud));
        loud_swing_ = std::abs(differential_gain(loud).gain) * loud.differential;
        return;
    }
    Signals& run = select_settled(passes_->best(), loud);
    reach_ = moments_of(run.output({run.first(), run.end()}, Signals::Gaps::bridge));
    loud_swing_ = reach_.span() / 2 / scale_;
}

void QuickLook::read_gain() {
    attempt(gain_, [&] {
        using namespace quick_loop;
        const Transfer gain = differential_gain(direct);
        const Signals& run = select(direct);
        constexpr double least_codes = 1.5;
        if (!gain.significant() || std::abs(gain.gain) * scale_ * level <= least_codes * run.resolution())
            throw Unmeasurable("the loop's sine is lost in the output's noise or its steps");
        if (within_reach(output_statistics(run))) return gain;
        std::ignore = passes_->showing(loud.span);
        throw Unmeasurable("the device clips the loop's sine of {:g} mV peak, or its baseline jumps", level * 1e3);
    });
}

void QuickLook::read_sweep() {
    attempt(swept_, [&] {
        using namespace quick_loop;
        std::ignore = alignment_.get();
        Signals& run = passes_->showing(sweep);
        SweptResponse swept{run, place_of_sweep(run)};
        // The board's filter hides how far fast signals went. A clipped sine's fundamental is up to 4 / pi of its peak.
        const bool loud_is_linear = gain_.value && loud_swing_ > 0.97 * std::abs(gain_.value->gain) * loud.differential;
        const bool peak_fits = swept.peak_gain() * level < (loud_is_linear ? 0.95 : 0.7) * loud_swing_;
        if (peak_fits && within_reach(moments_of(run.output(run.between(sweep.from, sweep.to))))) return swept;
        std::ignore = passes_->showing(loud.span);
        throw Unmeasurable("the device clips the loop's sweep of {:g} mV peak, or its baseline jumps", level * 1e3);
    });
}

const quick_loop::Take& QuickLook::take() const {
    if (const quick_loop::Take* take = passes_->take()) return *take;
    throw Unmeasurable("only a digital device's own samples show this");
}

const Alignment& QuickLook::alignment() const { return alignment_.get(); }

Signals& QuickLook::select(const quick_loop::Section& section) const {
    return select_settled(passes_->showing(section.span), section);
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
    return [&swept = swept()](double hertz) { return swept.at(hertz); };
}

double QuickLook::rough_gain() const {
    return gain_.value ? std::abs(gain_.value->gain) : take().track.peak / (scale_ * quick_loop::level);
}

Estimate QuickLook::gain() const {  // A recording cannot be given a longer sine.
    return {gain_reading(best_gain(), calibration()), is_precise_gain(best_gain()) || passes_->take() != nullptr};
}

const Transfer& QuickLook::best_gain() const {
    return longer_gain_ && longer_gain_->deviation < own_gain().deviation ? *longer_gain_ : own_gain();
}

Estimate QuickLook::low_corner() const {
    const Reading corner = find_low_corner(curve(), best_gain());
    return {corner, corner.uncertainty <= precision_for(*passes_).low_corner * corner.value};
}

Estimate QuickLook::high_corner() const {
    std::vector<Transfer> points = points_of(curve(), reference_hertz, max_measured_hertz);
    if (passes_->take() != nullptr) drop_noisy_stopband(points, best_gain());
    const Reading fitted = find_corner(points, best_gain());
    const double tolerance = precision_for(*passes_).high_corner;
    const double passed = surely_passed(points, best_gain());
    const double by_filter = 2 * filter_doubt(calibration(), passed, reference_hertz);
    return {find_corner(points, best_gain(), calibration()), fitted.uncertainty <= tolerance * fitted.value,
            passed * (1 - by_filter)};
}

Reading QuickLook::noise() const {
    // The device may still be settling from its electrodes, or from the loop before.
    constexpr std::size_t drift_degree = 3;
    using namespace quick_loop;
    const auto [from, to] = passes_->has_tracer() ? tracer::in_silence.steady() : Span{silence.from, silence.to - 0.1};
    const Signals& run = passes_->showing(silence);
    std::vector<double> volts = detrended(run.output(run.between(from, to)), drift_degree);
    volts.resize(volts.size() / 2 * 2);
    return referred_to_input(noise_in(run, volts).rms, best_gain(), calibration());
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
    const auto expected = swept().at(pilot.hertz);
    if (!expected) return std::nullopt;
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
        return rejection_of(relative(*leak, gain), tolerance, own_leak, precision_for(*passes_).sigmas_of_a_leak);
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
        const auto gain = swept().at(section.common_mode_hertz);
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
