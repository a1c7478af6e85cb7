#include "instrument/analysis/transfer/admittance.hpp"

namespace ecgtester {
namespace {

/// An electrode Z before an admittance Y passes 1 / (1 + Z Y). This is that Z Y.
Transfer loading_of(const Drop& drop) {
    const Phasor passed = 1.0 + drop.change.gain;
    return {drop.change.hertz, -drop.change.gain / passed, drop.change.deviation / std::norm(passed)};
}

}  // namespace

Transfer relative(const Transfer& gain, const Transfer& base) {
    const Phasor ratio = gain.gain / base.gain;
    return {gain.hertz, ratio, std::hypot(gain.deviation, std::abs(ratio) * base.deviation) / std::abs(base.gain),
            std::hypot(gain.timing, base.timing)};
}

Transfer difference(const Transfer& gain, const Transfer& base) {
    return {gain.hertz, gain.gain - base.gain, std::hypot(gain.complex_deviation(), base.complex_deviation())};
}

Drop drop_between(const Transfer& direct, const Transfer& behind, double ohms) {
    return {ohms, difference(relative(behind, direct), {direct.hertz, 1})};
}

Reading Admittance::impedance(double most_doubt, const Calibration& calibration) const {
    constexpr double by_method = 0.002;
    const double share = std::hypot(calibration.resistance_tolerance, calibration.gain_tolerance) + by_method;
    const double size = std::abs(siemens);
    if (uncertainty > most_doubt * size)
        return Reading::at_least((1 - std::min(share, 0.9)) / (size + bound_allowance * uncertainty));
    return {1 / size, 1 / (size - uncertainty) - (1 - share) / size};
}

Reading Admittance::loss_behind(Phasor ohms) const {
    const double divisor = std::abs(1.0 + ohms * siemens);
    return {100 * (1 - 1 / divisor), 100 * std::abs(ohms) * uncertainty / (divisor * divisor)};
}

// 1 / (Z Y) = (1 / Re + A) / Y, where A is all that lies across Re. Two values of Re take A out, and with it the
// capacitor and its poorly known leakage.
Admittance admittance_from(const Drop& a, const Drop& b) {
    const Transfer x = loading_of(a);
    const Transfer y = loading_of(b);
    const Phasor difference = 1.0 / x.gain - 1.0 / y.gain;
    const double share =
        std::hypot(x.deviation / std::norm(x.gain), y.deviation / std::norm(y.gain)) / std::abs(difference);
    const Phasor siemens = (1 / a.ohms - 1 / b.ohms) / difference;
    // The error is in proportion only while it is small.
    constexpr double small = 0.1;
    const bool clear = share < small && x.deviation < small * std::abs(x.gain);
    return {siemens, clear ? coverage * share * std::abs(siemens) : HUGE_VAL};
}

Admittance admittance_from(const Drop& drop, Phasor across, double leakage_ohms) {
    const Transfer loading = loading_of(drop);
    const Phasor electrode = 1 / drop.ohms + across + 0.5 / leakage_ohms;
    return {loading.gain * electrode, std::hypot(coverage * loading.deviation * std::abs(electrode),
                                                 0.55 * std::abs(loading.gain) / leakage_ohms)};
}

Reading rejection_of(const Transfer& leak, double share, double own_leak, double least_sigmas) {
    const double size = std::abs(leak.gain);
    // The board's own leak adds to the device's or takes from it. Beyond this it could do so by 4 dB.
    constexpr double most_own_share = 0.37;
    const bool may_be_the_board = own_leak > most_own_share * size;
    if (may_be_the_board || size < least_sigmas * leak.deviation) {
        // Both gains in it may be noisy, so its bound keeps twice the uncertainty away.
        Reading bound =
            Reading::at_least(-20 * std::log10((size + 2 * coverage * leak.deviation + own_leak) * (1 + share)));
        if (may_be_the_board) bound.note = "the match of the board's two DACs can show no more";
        return bound;
    }
    constexpr double by_method = 0.003;
    return {
        -20 * std::log10(size),
        -20 * std::log10((1 - own_leak / size) * (1 - std::hypot(coverage * leak.deviation / size, share, by_method)))};
}

}  // namespace ecgtester
