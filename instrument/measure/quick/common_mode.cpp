// What the quick loop's sections with common mode and electrodes show of a device's inputs.
#include "instrument/analysis/tones.hpp"
#include "instrument/measure/quick/look.hpp"

namespace ecgtester {
namespace {

/// How far a leak must stand out of the noise for the CMRR to be a value, and not a bound. A device's own samples are
/// few, and no other suite can do better with a file of them.
double sigmas_of_a_leak(const Signals& run) { return run.readout().digital ? 12 : 36; }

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

Transfer QuickLook::seen_leak(const quick_loop::Section& section) const {
    Signals& run = select(section);
    const std::array hertz{section.common_mode_hertz, section.differential_hertz};
    return gain_for(fit_tones(run, Signals::Part::common_mode, hertz).front(), run);
}

std::optional<Transfer> QuickLook::common_mode_gain(const quick_loop::Section& section) const {
    return common_mode_gains_.at(section.span.from).get();
}

std::optional<Transfer> QuickLook::find_common_mode_gain(const quick_loop::Section& section) const {
    const Transfer pilot = differential_gain(section);
    const bool is_within_reach = within_reach(output_statistics(select(section)));
    if (!swept_.value && is_within_reach && pilot.significant()) return seen_leak(section);
    const auto expected = curve()(pilot.hertz);
    if (!expected) return is_within_reach && pilot.significant() ? std::optional{seen_leak(section)} : std::nullopt;
    const Transfer kept = relative(pilot, *expected);
    const double lost = std::abs(std::abs(kept.gain) - 1);
    // Beyond the loud section's reach, only the pilot can tell, and it must do so clearly.
    const bool linear =
        is_within_reach ? lost < most_linear_loss + 4 * kept.deviation : lost + 2 * kept.deviation < most_linear_loss;
    if (!linear) return std::nullopt;
    Transfer gain = seen_leak(section);
    gain.deviation = std::hypot(gain.deviation, std::max(0.0, lost - 2 * kept.deviation) * std::abs(gain.gain) / 2);
    return gain;
}

Reading QuickLook::rejection(const quick_loop::Section& section, const Transfer& gain) const {
    const double tolerance = board_.calibration().gain_tolerance;
    const double own_leak = board_.calibration().own_leak();
    if (const auto leak = common_mode_gain(section))
        return rejection_of(relative(*leak, gain), tolerance, own_leak, sigmas_of_a_leak(recording_->run()));
    // Clipping only takes from a leak.
    const Transfer seen = relative(seen_leak(section), gain);
    if (!seen.significant()) throw Unmeasurable("the device was on a rail during the common mode");
    const double least = (std::abs(seen.gain) - 3 * seen.deviation) / (1 + tolerance) - own_leak;
    if (least <= 0) throw Unmeasurable("the output clips, and the mismatch of the board's two DACs may be the cause");
    return {-20 * std::log10(least), 0, Reading::Kind::at_most, "the common mode drives the output into clipping"};
}

Reading QuickLook::cmrr() const {
    board_.require_common_mode();
    return rejection(quick_loop::balanced, own_gain());
}

Reading QuickLook::mains_cmrr() const {
    board_.require_common_mode();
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
    // A load between the inputs takes its share of the bridge's signal. The loss in both electrodes limits that.
    const double between = std::abs(differential_gain(quick_loop::behind_electrodes).gain / own_gain().gain - 1.0) /
                           quick_loop::behind_electrodes.ohms[0];
    std::optional<Admittance> best;
    for (const quick_loop::Section& section : {quick_loop::small_bridge, quick_loop::large_bridge}) {
        if (best && !was_played(section.span)) break;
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
    least.note = "a resistance in one electrode drives the output too far, so this is from the loss in both";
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
