// Calibrates a board whose two DACs drive one lead each, through a wire from one point after another to its ADC.
//
// At the positive lead, a DAC that is larger than the other looks just like a resistor that is smaller than the other.
// So that wiring alone must trust the resistors. The sequels, at each DAC and at the negative lead, need not.
#pragma once

#include "instrument/measure/calibration/calibrate.hpp"

namespace ecgtester {

/// In the volts of the bench's ADC, whatever a voltmeter says.
[[nodiscard]] CalibrationOutcome calibrate_bare_board(Bench& bench, const CalibrationRequest& request,
                                                      const CalibrationListener& listener);
[[nodiscard]] CalibrationOutcome check_bare_board(Bench& bench, const CalibrationRequest& request,
                                                  const CalibrationListener& listener);

}  // namespace ecgtester
