#include "instrument/measure/calibration/electrode_board.hpp"

#include <memory>

#include "instrument/board/boards.hpp"
#include "instrument/measure/calibration/electrode_plan.hpp"
#include "instrument/measure/calibration/electrode_wiring.hpp"

namespace ecgtester {
namespace {

using Values = Estimator::Values;

/// What a configuration says for a resistance that is too large to measure.
constexpr double unmeasurably_large_ohms = 1e9;

/// A fitted board, with the plan that was played for it.
struct Loopback {
    ElectrodePlan plan;
    std::unique_ptr<LoopbackModel> model;

    [[nodiscard]] Reading of(Estimator::Unknown unknown) const { return model->estimate.of(unknown); }
    [[nodiscard]] const LoopbackModel::Capacitor& capacitor(std::size_t side, std::uint16_t code) const {
        return model->electrodes.at(side).capacitors.at(code);
    }
    /// A figure that the configuration has once for both electrodes: their mean, uncertain enough to hold each.
    template <class Pick>
    [[nodiscard]] Reading of_both(Pick pick) const {
        const Reading positive = of(pick(0U));
        const Reading negative = of(pick(1U));
        return {(positive.value + negative.value) / 2,
                std::abs(positive.value - negative.value) / 2 + std::max(positive.uncertainty, negative.uncertainty)};
    }
    [[nodiscard]] Reading farads(std::uint16_t code) const {
        return of_both([&](std::size_t side) { return capacitor(side, code).farads; });
    }
};

/// Takes the leak of a model that allows for one. A leak that is this plain is not part of the board.
void require_no_leak(const Reading& siemens) {
    constexpr double most_siemens = 1 / 20e6;
    if (siemens.value - siemens.uncertainty < most_siemens) return;
    throw Unmeasurable(
        "between {:.2g} and {:.2g} MOhm leak from the negative lead to ground; take any probe or device off the leads",
        1e-6 / (siemens.value + siemens.uncertainty), 1e-6 / (siemens.value - siemens.uncertainty));
}

Loopback play_loopback(Bench& bench, double load_ohms, const CalibrationListener& listener,
                       std::vector<ToneStage> (ElectrodePlan::*stages)() const) {
    const Calibration& board = bench.calibration();
    const ElectrodePlan first{bench, load_ohms, {.input_siemens = 1 / Calibration{}.adc_input_resistance}};
    ToneSteps steps{bench, first.settling_seconds(), listener};
    steps.expect((first.*stages)(), first.wiring());
    const LoopbackGuess guess = judge_wiring(board, load_ohms, steps, steps.play(first.wiring()));

    Loopback loopback{{bench, load_ohms, guess}, nullptr};
    const std::vector<LoopbackGain> gains = steps.gather((loopback.plan.*stages)());
    LoopbackModel::Parts parts;
    loopback.model = std::make_unique<LoopbackModel>(board, load_ohms, guess, gains, parts);
    // Without a leakage, Ce and a blocking capacitor are one capacitor to every signal, and are described as one.
    constexpr double least_leakage_siemens = 1e-7;
    const std::uint16_t largest = loopback.model->electrodes[0].capacitors.rbegin()->first;
    parts.blocking_capacitor =
        loopback.of(loopback.capacitor(0, largest).leakage_siemens).value >= least_leakage_siemens;
    if (!parts.blocking_capacitor)
        loopback.model = std::make_unique<LoopbackModel>(board, load_ohms, guess, gains, parts);

    // A leak looks much like a lower gain, so only this second fit allows for one, and no figure is taken from it.
    parts.leak = true;
    const LoopbackModel leaky{board, load_ohms, guess, gains, parts};
    require_fit(leaky.estimate, gains);
    require_no_leak(leaky.estimate.of(leaky.leak_siemens));
    require_fit(loopback.model->estimate, gains);
    return loopback;
}

/// Turns a fitted board into a calibration, a part at a time.
class ElectrodeFigures {
public:
    ElectrodeFigures(const Calibration& before, const CalibrationRequest& request, const Loopback& loopback)
        : before_(before), request_(request), loopback_(loopback), model_(*loopback.model), now_(before) {}

    CalibrationOutcome take() {
        gains();
        filter();
        recording_input();
        resistors();
        capacitor_losses();
        capacitors();
        outcome_.assumed = {&Calibration::adc_resistance, &Calibration::control_reference,
                            &Calibration::wiper_resistance};
        outcome_.notes.push_back(fmt::format(
            "Re, Ce and the recording input rest on the resistor being {:g} kOhm within {:g} %. The loopback notices "
            "only one that is more than a third off.",
            request_.load_ohms / 1e3, 100 * request_.resistor_tolerance));
        outcome_.notes.emplace_back(
            "The midpoint is not measured. If it is 0.1 V off, the differential signal has an offset of 0.1 mV.");
        outcome_.calibration = now_;
        return outcome_;
    }

private:
    void set(double Calibration::*member, double value) {
        now_.*member = value;
        outcome_.measured.push_back(member);
    }
    void set(double Calibration::*member, const Reading& reading, std::string name, std::string_view unit) {
        set(member, reading.value);
        outcome_.figures.push_back({std::move(name), unit, before_.*member, reading.value, share_of(reading)});
    }
    [[nodiscard]] Reading by_the_load(const Reading& reading) const {
        return reading.scaled(1, request_.resistor_tolerance);
    }

    void gains() {
        const Reading common = loopback_.of(model_.common_mode_gain);
        const Reading ratio = model_.estimate.of(
            [&](const Values& values) { return values(model_.common_mode_gain) / values(model_.differential_gain); });
        set(&Calibration::dac_reference, common.scaled(before_.dac_reference), "DAC reference", "V");
        set(&Calibration::attenuation, ratio.scaled(before_.attenuation), "Attenuation", "");
        const double worse = std::max(share_of(common), share_of(loopback_.of(model_.differential_gain)));
        set(&Calibration::gain_tolerance, std::hypot(worse, gain_drift));
    }

    void filter() {
        const Reading farads = loopback_.of(model_.filter_time_constant).scaled(1 / now_.adc_resistance, filter_drift);
        set(&Calibration::adc_capacitance, farads, "Filter capacitor", "F");
        set(&Calibration::filter_tolerance, share_of(farads));
    }

    void recording_input() {
        const Reading siemens = loopback_.of(model_.input_siemens);
        if (siemens.value <= siemens.uncertainty + 1 / unmeasurably_large_ohms) {
            set(&Calibration::adc_input_resistance, unmeasurably_large_ohms);
            outcome_.notes.emplace_back("The recording input draws no current, so it does not load a device.");
        } else {
            const Reading ohms = siemens.scaled(1 / (siemens.value * siemens.value));
            set(&Calibration::adc_input_resistance, by_the_load(ohms), "Recording input", "Ohm");
        }
        Reading series = loopback_.of(model_.series_ohms);
        series.value -= now_.wiper_resistance;
        if (series.value > series.uncertainty)
            set(&Calibration::series_resistance, by_the_load(series), "Series resistance", "Ohm");
    }

    void resistors() {
        constexpr std::uint8_t least_used_code = 13;
        double crookedness = 0;
        for (const LoopbackModel::Electrode& electrode : model_.electrodes) {
            for (const auto& [code, error] : electrode.step_errors) {
                if (code >= least_used_code)
                    crookedness = std::max(crookedness, std::abs(loopback_.of(error).value) / code);
            }
        }
        const Reading ohms =
            by_the_load(loopback_.of_both([&](std::size_t side) { return model_.electrodes.at(side).potentiometer; }));
        set(&Calibration::potentiometer_resistance, ohms, "Re's potentiometer", "Ohm");
        set(&Calibration::resistance_tolerance, share_of(ohms) + crookedness);
    }

    void capacitor_losses() {
        const Reading elastance =
            loopback_.of_both([&](std::size_t side) { return model_.electrodes.at(side).blocking_elastance; });
        if (elastance.value > 0) {
            set(&Calibration::blocking_capacitance,
                by_the_load(elastance.scaled(1 / (elastance.value * elastance.value))), "Blocking capacitor", "F");
        } else {
            set(&Calibration::blocking_capacitance, 0);
        }
        double sum = 0;
        double weights = 0;
        for (const auto& [code, fitted] : model_.electrodes[0].capacitors) {
            const Reading seconds = loopback_.of(fitted.time_constant);
            sum += seconds.value / std::pow(seconds.uncertainty, 2);
            weights += 1 / std::pow(seconds.uncertainty, 2);
        }
        set(&Calibration::capacitor_time_constant, std::max(0.0, sum / weights));
    }

    /// At the control volts that the nearest code really gives.
    [[nodiscard]] Calibration::CapacitorPoint played_point(double control) const {
        const std::uint16_t code = now_.control_code(control);
        const double farads = loopback_.farads(code).value;
        const double leakage =
            loopback_.of_both([&](std::size_t side) { return loopback_.capacitor(side, code).leakage_siemens; }).value;
        return now_.capacitor_point(now_.control_volts(code), farads,
                                    1 / std::max(leakage, 1 / unmeasurably_large_ohms));
    }

    void capacitors() {
        const std::vector<double>& controls = loopback_.plan.table_controls();
        Calibration played = now_;
        played.capacitor_table.clear();
        for (const double control : controls) played.capacitor_table.push_back(played_point(control));
        now_.capacitor_table = played.capacitor_table;
        double worst = 0;
        for (std::size_t line = 0; line < controls.size(); ++line) {
            const double control = controls[line];
            const double share = share_of(by_the_load(loopback_.farads(now_.control_code(control))));
            now_.capacitor_table[line].control = control;
            now_.capacitor_table[line].capacitance = played.capacitance_at(control);
            outcome_.figures.push_back({fmt::format("Ce at {:.1f} V", control), "F", before_.capacitance_at(control),
                                        played.capacitance_at(control), share});
            worst = std::max(worst, share);
        }
        for (const std::uint16_t code : loopback_.plan.standard_codes()) {
            const Reading between = by_the_load(loopback_.farads(code));
            worst = std::max(worst, share_of(between) + std::abs(between.value / now_.capacitance(code) - 1));
        }
        set(&Calibration::capacitance_tolerance, worst);
    }

    const Calibration& before_;
    const CalibrationRequest& request_;
    const Loopback& loopback_;
    const LoopbackModel& model_;
    Calibration now_;
    CalibrationOutcome outcome_;
};

}  // namespace

CalibrationOutcome calibrate_electrode_board(Bench& bench, const CalibrationRequest& request,
                                             const CalibrationListener& listener) {
    const Loopback loopback = play_loopback(bench, request.load_ohms, listener, &ElectrodePlan::calibration);
    return ElectrodeFigures{bench.calibration(), request, loopback}.take();
}

CalibrationOutcome check_electrode_board(Bench& bench, const CalibrationRequest& request,
                                         const CalibrationListener& listener) {
    const Calibration& stored = bench.calibration();
    const Loopback loopback = play_loopback(bench, request.load_ohms, listener, &ElectrodePlan::check);
    const LoopbackModel& model = *loopback.model;
    CalibrationOutcome outcome;
    outcome.compare("Differential gain", "", 1, loopback.of(model.differential_gain), stored.gain_tolerance);
    outcome.compare("Common-mode gain", "", 1, loopback.of(model.common_mode_gain), stored.gain_tolerance);
    outcome.compare("Filter capacitor", "F", stored.adc_capacitance,
                    loopback.of(model.filter_time_constant).scaled(1 / stored.adc_resistance), stored.filter_tolerance);
    const std::uint16_t code = loopback.plan.standard_codes().front();
    for (const std::size_t side : {0U, 1U}) {
        outcome.compare(fmt::format("Re{}'s potentiometer", side + 1), "Ohm", stored.potentiometer_resistance,
                        loopback.of(model.electrodes.at(side).potentiometer), stored.resistance_tolerance);
        outcome.compare(fmt::format("Ce{}", side + 1), "F", stored.capacitance(code),
                        loopback.of(loopback.capacitor(side, code).farads), stored.capacitance_tolerance);
    }
    return outcome;
}

}  // namespace ecgtester
