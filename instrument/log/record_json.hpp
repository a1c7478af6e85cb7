// The parts of a run's record that a report repeats.
#pragma once

#include "instrument/log/record.hpp"
#include "instrument/stimulus/change_json.hpp"

namespace ecgtester {

[[nodiscard]] Json calibration_to_json(const Calibration& calibration);
[[nodiscard]] Json board_to_json(const BoardNote& board);

}  // namespace ecgtester
