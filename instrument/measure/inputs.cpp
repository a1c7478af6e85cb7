#include "instrument/measure/inputs.hpp"

#include "instrument/measure/loss.hpp"

namespace ecgtester {
namespace {

constexpr RcNetwork divider{156e3, 0};

/// Drives the common mode at one frequency.
class CommonModeProbe {
public:
    CommonModeProbe(Subject& subject, double hertz, double offset)
        : subject_(subject),
          hertz_(hertz),
          setup_(subject.board().quiet_setup(offset)),
          reference_(subject.reference_on(offset)),
          gain_(offset == 0 ? subject.gain(hertz)
                            : measure_transfer(subject.bench(), {setup_, hertz, reference_.level}).point) {
        require_passed(gain_);
    }

    [[nodiscard]] const Setup& setup() const { return setup_; }

    /// The part of a common-mode signal that the device takes for a differential one.
    [[nodiscard]] Transfer leak(const Setup& setup, double precision) const {
        Bench& bench = subject_.bench();
        return relative(measure_transfer(bench, {setup, hertz_, BoardDesign::safe_common_mode, Drive::common_mode,
                                                 precision, reference_.dither(bench)})
                            .point,
                        gain_);
    }

private:
    Subject& subject_;
    double hertz_;
    Setup setup_;
    Reference reference_;
    Transfer gain_;
};

/// A resistance in one electrode turns half a volt of common mode into a signal, which shows even gigaohms. Small ones
/// come first, since the DC that flows through them is a differential offset too.
Reading impedance_by_bridge(Subject& subject, const CommonModeProbe& probe) {
    const Bench& board = subject.board();
    const auto with_code = [&](int code) {
        Setup setup = probe.setup();
        for (Electrode& electrode : setup.stimulus.electrodes) electrode.farads.level = 0;
        setup.stimulus.electrodes[0].ohms.level = board.ohms_at(code);
        return setup;
    };
    const Transfer balanced = probe.leak(with_code(0), 0.05);
    const auto drop_at = [&](int code) {
        const Transfer leak = probe.leak(with_code(code), 2e-3);
        return Drop{board.ohms_added_by(code), difference(leak, balanced)};
    };
    constexpr int largest_code = 80;
    Drop drop;
    for (const int code : {1, 9, largest_code}) {
        drop = drop_at(code);
        const double change = std::abs(drop.change.gain);
        // Beside the leak of a poor CMRR, a small change is lost in the leak's own errors.
        const bool ample = change > 200 * drop.change.deviation && change > 0.1 * std::abs(balanced.gain);
        const bool all_there_is = code == largest_code && change > 20 * drop.change.deviation;
        const bool is_enough = ample || all_there_is;
        if (!is_enough && !board.is_fixed()) continue;
        const Admittance found = admittance_from(drop, drop_at(3 * code));  // A programme must hold it for any device.
        if (!is_enough) continue;
        if (!std::isfinite(found.uncertainty)) break;
        Reading ohms = found.impedance(0.5, board.calibration());
        ohms.value -= board.ohms_at(0) + board.calibration().series_resistance;
        return ohms;
    }
    // No clear change: a very high impedance, unless the bridge's offset has saturated the device.
    subject.require_response_with(with_code(largest_code));
    // A load between the inputs would take its share of the change, which the loss in both electrodes limits.
    const double between =
        std::abs(measure_load(subject, {divider, drop.change.hertz}, Drive::differential).siemens) / 2;
    return admittance_through(board, drop, 0).with_tolerance(drop.ohms * between).impedance(0, board.calibration());
}

Reading rejection_at_safe_level(Subject& subject, double hertz, Balance balance, double offset, bool stiff) {
    subject.board().require_common_mode();
    if (balance == Balance::imbalanced) subject.board().require_electrodes();
    const CommonModeProbe probe{subject, hertz, offset};
    const Calibration& calibration = subject.board().calibration();
    Setup setup = probe.setup();
    if (calibration.has_mains_source() && !stiff) setup.stimulus.common_mode_coupling = Coupling::capacitive;
    if (balance == Balance::balanced)
        return rejection_of(probe.leak(setup, 5e-3), calibration.gain_tolerance, calibration.own_leak());

    standard_skin.put_in(setup.stimulus.electrodes[0]);
    try {
        subject.require_response_with(setup);
    } catch (const Defective&) {
        throw SaturatedByBias{};
    }
    const double by_leakage =
        std::abs(standard_skin.impedance(hertz)) / calibration.leakage(standard_skin.farads, hertz);
    return rejection_of(
        probe.leak(setup, 5e-3),
        std::min(0.9, by_leakage + std::hypot(calibration.gain_tolerance, calibration.resistance_tolerance,
                                              calibration.capacitance_tolerance)),
        calibration.own_leak());
}

}  // namespace

Reading measure_cmrr(Subject& subject, double hertz, Balance balance, double offset, bool stiff) {
    Reading rejection = rejection_at_safe_level(subject, hertz, balance, offset, stiff);
    const Bench& board = subject.board();
    if (!rejection.is_bound() || stiff || !board.calibration().has_mains_source() || board.is_fixed()) return rejection;
    try {
        return measure_mains_rejection(subject, {hertz, balance, offset});
    } catch (const Unmeasurable&) {
        return rejection;  // The device need not stand so much.
    }
}

Reading measure_input_impedance(Subject& subject, double hertz, double offset) {
    subject.board().require_electrodes();
    const CommonModeProbe probe{subject, hertz, offset};
    try {
        return impedance_by_bridge(subject, probe);
    } catch (const NotSimulated&) {
        throw;
    } catch (const Unmeasurable&) {
        // The same resistance in both electrodes makes no offset, but also shows any load between the inputs.
        Reading ohms = measure_load(subject, {divider, hertz, offset}, Drive::differential)
                           .impedance(0, subject.board().calibration());
        ohms.note = "a resistance in one electrode saturates the device, so this is from the loss in both";
        return ohms;
    }
}

}  // namespace ecgtester
