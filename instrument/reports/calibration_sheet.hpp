// What a calibration has found, as JSON for a client and as the lines of a configuration file.
#pragma once

#include <string>

#include "instrument/log/record.hpp"
#include "instrument/measure/calibration/outcome.hpp"

namespace ecgtester {

struct CalibrationSheet {
    CalibrationOutcome outcome;
    BoardNote board;
    double seconds = 0;
};

[[nodiscard]] std::string sheet_as_json(const CalibrationSheet& sheet);
/// With every figure that is not the board's design value. Its comments begin with "#:". Throws Error after a check.
[[nodiscard]] std::string sheet_as_configuration(const CalibrationSheet& sheet);

}  // namespace ecgtester
