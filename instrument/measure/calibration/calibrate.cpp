#include "instrument/measure/calibration/calibrate.hpp"

#include <fmt/ranges.h>

#include <memory>

#include "instrument/base/error.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/measure/calibration/bare_board.hpp"
#include "instrument/measure/calibration/design_limits.hpp"
#include "instrument/measure/calibration/electrode_board.hpp"

namespace ecgtester {
namespace {

/// Of an ordinary handheld meter, as a share.
constexpr double voltmeter_tolerance = 0.005;

/// A loopback measures the DACs in the ADC's volts, so a true figure for those corrects both.
void take_voltmeter(CalibrationOutcome& outcome, Calibration& board, double reference_volts) {
    const double factor = reference_volts / board.adc_reference;
    for (double Calibration::*const volts :
         {&Calibration::dac_reference, &Calibration::dac0_bottom, &Calibration::dac0_top, &Calibration::dac1_bottom,
          &Calibration::dac1_top}) {
        if (std::ranges::count(outcome.measured, volts) > 0) board.*volts *= factor;
    }
    for (CalibratedFigure& figure : outcome.figures) {
        if (figure.unit != "V") continue;
        figure.found *= factor;
        figure.tolerance = std::hypot(figure.tolerance, voltmeter_tolerance);
    }
    outcome.figures.insert(outcome.figures.begin(),
                           {"ADC reference", "V", board.adc_reference, reference_volts, voltmeter_tolerance});
    board.adc_reference = reference_volts;
    board.volt_tolerance = voltmeter_tolerance;
    outcome.measured.push_back(&Calibration::adc_reference);
    outcome.notes.push_back(
        fmt::format("The volt is the voltmeter's, which is taken as good to {:g} %.", 100 * voltmeter_tolerance));
}

void keep_the_volt(CalibrationOutcome& outcome, Calibration& board) {
    if (board.volt_tolerance == 0) board.volt_tolerance = Calibration{}.gain_tolerance;
    outcome.assumed.push_back(&Calibration::adc_reference);
    outcome.notes.push_back(fmt::format(
        "A loopback cannot know the absolute volt. The ADC's reference is taken as {:g} V within {:g} %, until a "
        "voltmeter's reading of it is given. A digital device's gain depends on it, and an analog one's does not.",
        board.adc_reference, 100 * board.volt_tolerance));
}

std::vector<std::string> names_not_measured(const CalibrationOutcome& outcome, const Calibration& board) {
    std::vector<std::string> names;
    for (const Calibration::Figure& figure : vital_figures(board)) {
        if (std::ranges::count(outcome.measured, figure.member) == 0) names.emplace_back(figure.name);
    }
    return names;
}

/// A sequel may be tried again after a slip, but not once it has shown that the earlier readings are of a wrong board.
CalibrationWork until_wrongly_built(CalibrationWork work) {
    return [work = std::move(work), is_wrong = std::make_shared<bool>(false)](Bench& bench,
                                                                              const CalibrationListener& listener) {
        if (*is_wrong)
            throw Unmeasurable("the earlier readings are of a wrongly built board; mend it, and start again");
        try {
            return work(bench, listener);
        } catch (const WronglyBuilt&) {
            *is_wrong = true;
            throw;
        }
    };
}

/// Checked against the design, and with the volt and the date, as its sequel will be too.
CalibrationOutcome completed(CalibrationOutcome outcome, const Bench& bench, const CalibrationRequest& request) {
    Calibration& board = outcome.calibration.value();  // NOLINT(bugprone-unchecked-optional-access)
    require_like_design(board, bench.calibration());
    request.reference_volts ? take_voltmeter(outcome, board, *request.reference_volts) : keep_the_volt(outcome, board);
    outcome.measured.push_back(&Calibration::volt_tolerance);
    board.date = utc_now().substr(0, std::string_view{"2026-03-31"}.size());
    board.not_measured = names_not_measured(outcome, board);
    try {
        board.check();
    } catch (const Error& error) {
        throw Unmeasurable("what was measured is no working board: {}", error.what());
    }
    if (std::optional<CalibrationSequel>& sequel = outcome.sequel) {
        sequel->work =
            until_wrongly_built([work = sequel->work, request](Bench& later, const CalibrationListener& listener) {
                return completed(work(later, listener), later, request);
            });
    }
    return outcome;
}

}  // namespace

void check_request(const Calibration& board, const CalibrationRequest& request) {
    if (board.design.name == reference_board)
        throw Error(Fault::conflict, "the reference board is exact, and has nothing to calibrate");
    constexpr double most_off = 0.1;
    if (const auto volts = request.reference_volts; volts && std::abs(*volts / board.adc_reference - 1) > most_off) {
        throw Error(Fault::out_of_range, "a voltmeter's reading of {:g} V is not that of the ADC's reference of {:g} V",
                    *volts, board.adc_reference);
    }
}

std::string loopback_wiring(const Calibration& board, double load_ohms) {
    check_request(board, {});
    if (!board.design.has_electrodes) {
        return "Disconnect the device. Put a wire from the positive lead to the recording input, where the device's "
               "output goes. This board needs no load, and its ADC's reference is the pin 3.3V.";
    }
    return fmt::format(
        "Disconnect the device. Put a wire from the positive lead to the recording input, where the device's output "
        "goes, and a resistor of {:g} kOhm from there to the negative lead.",
        load_ohms / 1e3);
}

CalibrationOutcome calibrate(Bench& bench, const CalibrationRequest& request, const CalibrationListener& listener) {
    const auto measure = bench.has_electrodes() ? calibrate_electrode_board : calibrate_bare_board;
    return completed(measure(bench, request, listener), bench, request);
}

CalibrationOutcome check_calibration(Bench& bench, const CalibrationRequest& request,
                                     const CalibrationListener& listener) {
    const auto check = bench.has_electrodes() ? check_electrode_board : check_bare_board;
    CalibrationOutcome outcome = check(bench, request, listener);
    if (const std::vector<std::string> assumed = assumed_figures(bench.calibration()); !assumed.empty()) {
        outcome.notes.push_back(
            fmt::format("The calibration assumed these, and did not measure them: {}.", fmt::join(assumed, ", ")));
    }
    return outcome;
}

}  // namespace ecgtester
