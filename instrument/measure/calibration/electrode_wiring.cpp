#include "instrument/measure/calibration/electrode_wiring.hpp"

#include "instrument/board/boards.hpp"

namespace ecgtester {
namespace {

/// More than an open switch lets through, and less than the largest load does.
constexpr double least_following = 0.003;
constexpr double least_through_the_wire = 0.8;
constexpr double most_through_the_wire = 1.2;
/// The differential gain that no attenuator is off by.
constexpr double least_amplified = 20;
/// Beyond the potentiometer's tolerance, as a share: what this quick look may be off by.
constexpr double quick_look_doubt = 0.05;

/// One setting of the leads.
struct WiringLook {
    double common_mode = 0;  ///< Zero if the input does not follow.
    double lead = 0;         ///< The gain from half the differential signal.

    WiringLook(const ToneSteps& steps, const StepGains& gains) : lead(2 * steps.plain(gains.differential).gain.real()) {
        const Transfer common = steps.plain(gains.common_mode);
        if (common.significant() && std::abs(common.gain) > least_following) common_mode = std::abs(common.gain);
    }
    /// 1 if the input follows the positive lead alone and -1 if the negative, times the differential gain.
    [[nodiscard]] double balance() const { return lead / common_mode; }
};

void require_both_leads(const WiringLook& both, const WiringLook& positive, const WiringLook& negative, double volts) {
    const bool follows = positive.common_mode > 0 || negative.common_mode > 0;
    if (std::abs(both.lead) > least_amplified || (follows && both.common_mode == 0))
        throw Unmeasurable("the recording input follows an amplifier; disconnect the device, and wire the loopback");
    if (!follows) {
        throw Unmeasurable(
            "the recording input stays near {:.2f} V and follows neither lead; the wire and the resistor are missing, "
            "or a device is still connected",
            volts);
    }
    if (positive.common_mode == 0)
        throw Unmeasurable("the positive lead does not reach the recording input; its wire is missing");
    if (negative.common_mode == 0) {
        throw Unmeasurable(
            "the negative lead does not reach the recording input; the resistor is missing, or goes elsewhere");
    }
}

void require_the_right_way(const WiringLook& both, const WiringLook& positive) {
    constexpr double clearly = 0.5;
    if (positive.balance() <= 0)
        throw Unmeasurable("the positive lead does not carry the differential signal upright; check the board's DAC B");
    const double towards_positive = both.balance() / positive.balance();
    if (towards_positive < -clearly)
        throw Unmeasurable("the wire is on the negative lead and the resistor on the positive one; swap them");
    if (towards_positive < clearly) {
        throw Unmeasurable(
            "both leads reach the recording input alike; the positive one needs a plain wire, and only the negative "
            "one the resistor");
    }
    if (positive.common_mode < least_through_the_wire || positive.common_mode > most_through_the_wire) {
        throw Unmeasurable(
            "{:.0f} % of the positive lead's signal reaches the ADC; it needs a plain wire and no other load, the "
            "filter before the ADC needs its designed parts, and the configuration needs the references within a tenth",
            100 * positive.common_mode);
    }
}

/// Re1 over the load, from a step with both leads. A loaded input gives it by the large signal.
double resistor_over_load(const WiringLook& both, const WiringLook& positive, const WiringLook& negative) {
    constexpr double least_loaded = 0.02;
    const auto loss = [&](const WiringLook& look) { return positive.common_mode / look.common_mode - 1; };
    if (loss(negative) > least_loaded) return 1 / (loss(negative) / loss(both) - 1);
    const double balance = both.balance() / positive.balance();
    return (1 - balance) / (1 + balance);
}

/// The potentiometer is all that the load can be held against.
void require_load(const Calibration& board, double load_ohms, wire::Electrode codes, double re_over_load) {
    const double leakage = board.leakage(board.capacitance(codes.capacitor()), 0);
    // Ce's leakage is across Re, and may be anything from none to the table's.
    const double least_ohms = re_over_load * load_ohms;
    const double most_ohms = 1 / std::max(1 / least_ohms - 1 / leakage, 0.0);
    const Calibration designed = analog_board(board.design.name);
    const double allowed = designed.resistance_tolerance + quick_look_doubt;
    const auto explains = [&](const Calibration& figures) {
        const double expected = figures.resistance(codes.resistor);
        return least_ohms > 0 && least_ohms <= (1 + allowed) * expected && most_ohms >= (1 - allowed) * expected;
    };
    if (explains(board) || explains(designed)) return;
    const double seeming = 1 / (1 / board.resistance(codes.resistor) + 1 / leakage) / std::abs(re_over_load);
    throw Unmeasurable(
        "beside Re the resistor looks like {:.3g} kOhm, and not like the load of {:g} kOhm that was given; give its "
        "true value. If that is it, the potentiometer is beyond its tolerance",
        seeming / 1e3, load_ohms / 1e3);
}

}  // namespace

LoopbackGuess judge_wiring(const Calibration& board, double load_ohms, const ToneSteps& steps,
                           const std::vector<StepGains>& gains) {
    const WiringLook both{steps, gains.at(0)};
    const WiringLook positive{steps, gains.at(1)};
    const WiringLook negative{steps, gains.at(2)};
    const WiringLook behind_re{steps, gains.at(3)};
    require_both_leads(both, positive, negative, gains[0].mean_volts);
    require_the_right_way(both, positive);
    require_load(board, load_ohms, gains[3].common_mode.electrodes[0],
                 resistor_over_load(behind_re, positive, negative));
    return {.input_siemens = std::max(0.0, positive.common_mode / negative.common_mode - 1) / load_ohms,
            .differential_gain = positive.balance()};
}

}  // namespace ecgtester
