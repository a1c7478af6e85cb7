// The board measures itself through a loopback. docs/calibration.md has the method.
#pragma once

#include <optional>
#include <string>

#include "instrument/measure/bench.hpp"
#include "instrument/measure/calibration/outcome.hpp"

namespace ecgtester {

struct CalibrationRequest {
    double load_ohms = 100e3;
    double resistor_tolerance = 0.01;         ///< A share.
    std::optional<double> reference_volts{};  ///< The ADC's reference, by a voltmeter.
};

/// Throws Error if the board has nothing to calibrate, or if the request does not suit it.
void check_request(const Calibration& board, const CalibrationRequest& request);
/// What to connect, as sentences.
[[nodiscard]] std::string loopback_wiring(const Calibration& board, double load_ohms);

// These throw Unmeasurable, naming what is wrong with the wiring.

[[nodiscard]] CalibrationOutcome calibrate(Bench& bench, const CalibrationRequest& request,
                                           const CalibrationListener& listener);
/// Measures a few figures, and compares them with the bench's calibration.
[[nodiscard]] CalibrationOutcome check_calibration(Bench& bench, const CalibrationRequest& request,
                                                   const CalibrationListener& listener);

}  // namespace ecgtester
