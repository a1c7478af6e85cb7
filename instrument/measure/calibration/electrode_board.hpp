// Calibrates a board with electrodes: its gains, its filter, its recording input, Re and Ce.
#pragma once

#include "instrument/measure/calibration/calibrate.hpp"

namespace ecgtester {

/// In the volts of the bench's ADC, whatever a voltmeter says.
[[nodiscard]] CalibrationOutcome calibrate_electrode_board(Bench& bench, const CalibrationRequest& request,
                                                           const CalibrationListener& listener);
[[nodiscard]] CalibrationOutcome check_electrode_board(Bench& bench, const CalibrationRequest& request,
                                                       const CalibrationListener& listener);

}  // namespace ecgtester
