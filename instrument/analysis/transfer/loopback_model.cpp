#include "instrument/analysis/transfer/loopback_model.hpp"

#include "instrument/analysis/board_response.hpp"

namespace ecgtester {
namespace {

// How far from the assumed figures a board is expected to be, as one sigma. They are wide, so that the gains decide.
constexpr double reference_spread = 0.1;
constexpr double part_spread = 0.5;
constexpr double blocking_spread = 0.15;
constexpr double series_spread_ohms = 300;
constexpr double step_spread_codes = 0.15;
constexpr double leakage_spread_siemens = 1e-6;
constexpr double leak_spread_siemens = 1e-5;
constexpr double time_constant_spread = 50e-6;
constexpr double input_spread_siemens = 1e-6;
constexpr double stray_spread_farads = 50e-12;
constexpr double lag_spread_seconds = 20e-6;

/// One lead's way to the recording input.
struct LeadPath {
    double ohms = 0;  ///< In series with the electrode.
    double re_ohms = 0;
    double farads = 0;
    double time_constant = 0;
    double leakage_siemens = 0;
    double blocking_elastance = 0;

    [[nodiscard]] Phasor admittance(Phasor s) const {
        const Phasor leaky = leakage_siemens + s * farads / (1.0 + s * time_constant);
        const Phasor branch = leaky / (1.0 + leaky * blocking_elastance / s);
        return 1.0 / (ohms + re_ohms / (1.0 + re_ohms * branch));
    }
};

}  // namespace

LoopbackModel::LoopbackModel(const Calibration& assumed, double load_ohms, const LoopbackGuess& guess,
                             std::span<const LoopbackGain> gains, Parts parts)
    : common_mode_gain(estimate.within_share(1, reference_spread)),
      differential_gain(estimate.within_share(guess.differential_gain, part_spread)),
      filter_time_constant(estimate.within_share(assumed.adc_resistance * assumed.adc_capacitance, part_spread)),
      input_siemens(estimate.around(guess.input_siemens, part_spread * guess.input_siemens + input_spread_siemens)),
      series_ohms(estimate.around(assumed.series_resistance + assumed.wiper_resistance, series_spread_ohms)),
      leak_siemens(estimate.around(0, parts.leak ? leak_spread_siemens : 0)),
      load_ohms_(load_ohms),
      stray_farads_(estimate.around(0, stray_spread_farads)),
      dac_lag_(estimate.around(0, lag_spread_seconds)) {
    const double blocking_farads =
        assumed.blocking_capacitance > 0 ? assumed.blocking_capacitance : Calibration{}.blocking_capacitance;
    for (Electrode& electrode : electrodes) {
        electrode.potentiometer = estimate.within_share(assumed.potentiometer_resistance, part_spread);
        electrode.blocking_elastance =
            estimate.within_share(parts.blocking_capacitor ? 1 / blocking_farads : 0, blocking_spread);
    }
    for (const LoopbackGain& gain : gains) {
        for (std::size_t side = 0; side < electrodes.size(); ++side) add_unknowns(assumed, side, gain.electrodes[side]);
        estimate.observe(gain.ratio, [this, gain](const Estimator::Values& values) { return predict(gain, values); });
    }
    estimate.solve();
}

void LoopbackModel::add_unknowns(const Calibration& assumed, std::size_t side, wire::Electrode codes) {
    Electrode& electrode = electrodes.at(side);
    if (!electrode.step_errors.contains(codes.resistor))
        electrode.step_errors[codes.resistor] = estimate.around(0, codes.resistor == 0 ? 0 : step_spread_codes);
    if (electrode.capacitors.contains(codes.capacitor())) return;
    const double farads = assumed.capacitance(codes.capacitor());
    electrode.capacitors[codes.capacitor()] = {estimate.within_share(farads, part_spread),
                                               estimate.around(assumed.capacitor_time_constant, time_constant_spread),
                                               estimate.around(1 / assumed.leakage(farads, 0), leakage_spread_siemens)};
}

Phasor LoopbackModel::predict(const LoopbackGain& gain, const Estimator::Values& values) const {
    std::array<std::optional<LeadPath>, 2> paths;
    for (std::size_t side = 0; side < paths.size(); ++side) {
        const wire::Electrode codes = gain.electrodes[side];
        if (codes.open()) continue;
        const Electrode& electrode = electrodes[side];
        const Capacitor& ce = electrode.capacitors.at(codes.capacitor());
        const double steps = codes.resistor + values(electrode.step_errors.at(codes.resistor));
        paths[side] = {
            values(series_ohms),        values(electrode.potentiometer) * steps / Calibration::resistor_codes,
            values(ce.farads),          values(ce.time_constant),
            values(ce.leakage_siemens), values(electrode.blocking_elastance)};
    }
    const double input = values(input_siemens);
    const double leak = values(leak_siemens);
    const double stray = values(stray_farads_);
    const auto network = [&](double hertz) {
        const Phasor s{0, two_pi * hertz};
        const auto admittance = [s](const std::optional<LeadPath>& path) { return path ? path->admittance(s) : 0; };
        const Phasor positive = admittance(paths[0]);
        const Phasor negative = admittance(paths[1]);
        // The negative lead and its leak are a source behind the load resistor, by Norton's theorem.
        const Phasor through_load = 1.0 / (1.0 + (negative + leak) * load_ohms_);
        const Phasor driven = negative * through_load;
        return (gain.differential ? (positive - driven) / 2.0 : positive + driven) /
               (positive + (negative + leak) * through_load + input + s * stray);
    };
    const BoardResponse board{values(filter_time_constant), gain.rate};
    return values(gain.differential ? differential_gain : common_mode_gain) * board.through(network, gain.ratio.hertz) *
           board.lag(values(dac_lag_), gain.ratio.hertz);
}

}  // namespace ecgtester
