// The parts of the tester that can fail a sound device. The tester is built by hand, and cannot see its own wiring.
#pragma once

#include <string>

#include "instrument/reports/report.hpp"

namespace ecgtester {

/// What to check before the device is blamed for failing this test. It is empty if no part of the board could be the
/// cause. A `digital` device's samples do not pass through the board's recording input.
[[nodiscard]] std::string tester_causes(const Criterion& test, const Calibration& board, bool digital);

}  // namespace ecgtester
