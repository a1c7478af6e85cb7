#include "instrument/measure/quick.hpp"

#include "instrument/analysis/alignment.hpp"
#include "instrument/analysis/noise.hpp"
#include "instrument/analysis/tones.hpp"

namespace ecgtester {

namespace {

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

}  // namespace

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
    if (!is_precise_gain(gain_)) longer_gain_ = subject.reference().point;
}

bool QuickLook::play_loop(Bench& bench, double scale) {
    using namespace quick_loop;
    scale_ = scale;
    run_ = bench.record_unaligned(setup_for(bench, scale));
    const auto alignment = find_alignment(*run_, run_->between(markers[1], sweep.to));
    if (!alignment) return false;
    run_->align(*alignment);
    swept_.emplace(*run_,
                   SweepPlace{run_->between(silence.to - 1, silence.to - 0.05), run_->between(sweep.from, sweep.to),
                              run_->between(silence.from, silence.to - 0.1)});
    reach_ = output_statistics(select(loud));
    const double loud_swing = std::abs(differential_gain(loud).gain) * loud.differential;
    gain_ = differential_gain(direct);

    constexpr double least_codes = 1.5;
    const bool follows = gain_.significant() && std::abs(gain_.gain) * scale * level > least_codes * run_->resolution();
    // The board's filter hides how far fast signals went. A clipped sine's fundamental is up to 4 / pi of its peak.
    const bool loud_is_linear = loud_swing > 0.97 * std::abs(gain_.gain) * loud.differential;
    const bool peak_fits = swept_->peak_gain() * level < (loud_is_linear ? 0.95 : 0.7) * loud_swing;
    return follows && peak_fits && within_reach(moments_of(run_->output(run_->between(sweep.from, sweep.to)))) &&
           within_reach(output_statistics(select(direct)));
}

Signals& QuickLook::select(const quick_loop::Section& section) const {
    constexpr double settling = 0.2;
    constexpr double early_answer = 0.02;
    run_->restrict_to(run_->samples_in(section.span.from + settling), run_->samples_in(section.span.to - early_answer));
    return *run_;
}

Transfer QuickLook::differential_gain(const quick_loop::Section& section) const {
    std::vector hertz{section.differential_hertz};
    if (section.common_mode_hertz > 0) hertz.push_back(section.common_mode_hertz);
    return gain_for(fit_tones(select(section), Signals::Part::differential, hertz).front(), *run_);
}

bool QuickLook::within_reach(const Moments& output) const {
    const double spare = 0.03 * reach_.span();
    return output.lowest() > reach_.lowest() + spare && output.highest() < reach_.highest() - spare;
}

Curve QuickLook::curve() const {
    return [this](double hertz) { return swept_->at(hertz); };
}

Estimate QuickLook::gain() const {
    return {gain_reading(best_gain(), board_.calibration()), is_precise_gain(best_gain())};
}

const Transfer& QuickLook::best_gain() const {
    return longer_gain_ && longer_gain_->deviation < gain_.deviation ? *longer_gain_ : gain_;
}

Estimate QuickLook::low_corner() const {
    const Reading corner = find_low_corner(curve(), best_gain());
    constexpr double tolerance = 0.06;
    return {corner, corner.uncertainty <= tolerance * corner.value};
}

Estimate QuickLook::high_corner() const {
    const std::vector<Transfer> points = points_of(curve(), gain_.hertz, max_measured_hertz);
    const Reading fitted = find_corner(points, best_gain());
    constexpr double tolerance = 0.025;
    const double passed = surely_passed(points, best_gain());
    const double by_filter = 2 * filter_doubt(board_.calibration(), passed, gain_.hertz);
    return {find_corner(points, best_gain(), board_.calibration()), fitted.uncertainty <= tolerance * fitted.value,
            passed * (1 - by_filter)};
}

Reading QuickLook::noise() const {
    // The device may still be settling from its electrodes, or from the loop before.
    constexpr std::size_t drift_degree = 3;
    const auto [from, to] = quick_loop::silence;
    std::vector<double> volts = detrended(run_->output(run_->between(from, to - 0.1)), drift_degree);
    volts.resize(volts.size() / 2 * 2);
    const Reading gain = this->gain().reading;
    return noise_in(*run_, volts).rms.scaled(1 / gain.value, gain.uncertainty / gain.value);
}

std::optional<Transfer> QuickLook::common_mode_gain(const quick_loop::Section& section) const {
    const Transfer pilot = differential_gain(section);
    const auto expected = swept_->at(pilot.hertz);
    if (!expected) return std::nullopt;
    const Transfer kept = relative(pilot, *expected);
    const double lost = std::abs(std::abs(kept.gain) - 1);
    // Beyond the loud section's reach, only the pilot can tell, and it must do so clearly.
    const bool linear =
        within_reach(output_statistics(*run_)) ? lost < 0.03 + 4 * kept.deviation : lost + 2 * kept.deviation < 0.03;
    if (!linear) return std::nullopt;
    const std::array hertz{section.common_mode_hertz, pilot.hertz};
    Transfer gain = gain_for(fit_tones(*run_, Signals::Part::common_mode, hertz).front(), *run_);
    gain.deviation = std::hypot(gain.deviation, std::max(0.0, lost - 2 * kept.deviation) * std::abs(gain.gain) / 2);
    return gain;
}

Reading QuickLook::rejection(const quick_loop::Section& section, const Transfer& gain) const {
    const double tolerance = board_.calibration().gain_tolerance;
    if (const auto leak = common_mode_gain(section)) return rejection_of(relative(*leak, gain), tolerance);
    // Clipping only takes from a leak.
    const std::array hertz{section.common_mode_hertz, section.differential_hertz};
    const Transfer seen =
        relative(gain_for(fit_tones(select(section), Signals::Part::common_mode, hertz).front(), *run_), gain);
    if (!seen.significant()) throw Unmeasurable("the device was on a rail during the common mode");
    return {-20 * std::log10((std::abs(seen.gain) - 3 * seen.deviation) / (1 + tolerance)), 0, Reading::Kind::at_most,
            "the common mode drives the output into clipping"};
}

Reading QuickLook::cmrr() const { return rejection(quick_loop::balanced, gain_); }

Reading QuickLook::mains_cmrr() const {
    std::optional<Reading> worst;
    for (const quick_loop::Section& section : quick_loop::mains) {
        const auto gain = swept_->at(section.common_mode_hertz);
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
    const double between = std::abs(differential_gain(quick_loop::behind_electrodes).gain / gain_.gain - 1.0) /
                           quick_loop::behind_electrodes.ohms[0];
    std::optional<Admittance> best;
    for (const quick_loop::Section& section : {quick_loop::small_bridge, quick_loop::large_bridge}) {
        const auto leak = common_mode_gain(section);
        if (!balanced || !leak) continue;
        const Transfer change{leak->hertz, leak->gain - balanced->gain,
                              std::hypot(leak->deviation, balanced->deviation)};
        const double ohms = board_.ohms_added_by(board_.calibration().resistor_code(section.ohms[0]));
        const Admittance found =
            admittance_through(board_, {ohms, relative(change, gain_)}, 0).with_tolerance(ohms * between);
        if (!best || found.uncertainty < best->uncertainty) best = found;
    }
    return best;
}

Admittance QuickLook::pair_load() const {
    const quick_loop::Section& section = quick_loop::behind_electrodes;
    const Transfer behind = differential_gain(section);
    if (!within_reach(output_statistics(*run_)))
        throw Unmeasurable("the change of the electrodes drove the output too far");
    const double ohms = board_.ohms_added_by(board_.calibration().resistor_code(section.ohms[0]));
    Drop drop = drop_between(gain_, behind, ohms);
    constexpr double by_settling = 3e-4;
    drop.change.deviation = std::hypot(drop.change.deviation, by_settling);
    return admittance_through(board_, drop, 0);
}

Reading QuickLook::input_impedance() const {
    constexpr double tolerance = 0.085;
    if (const auto own = bridged()) return own->impedance(tolerance, board_.calibration());
    Reading least = pair_load().impedance(0, board_.calibration());
    least.note = "a resistance in one lead drives the output too far, so this is from the loss in both";
    return least;
}

// The pair sees the inputs' own admittance and twice that between them. One lead sees each once.
Reading QuickLook::lead_loss() const {
    const Admittance pair = pair_load();
    const Admittance own =
        bridged().value_or(Admittance{pair.siemens / 2.0, std::abs(pair.siemens) / 2 + pair.uncertainty});
    return Admittance{(pair.siemens + own.siemens) / 2.0, (pair.uncertainty + own.uncertainty) / 2}
        .with_tolerance(board_.calibration().resistance_tolerance)
        .loss_behind(standard_source.impedance(gain_.hertz));
}

}  // namespace ecgtester
