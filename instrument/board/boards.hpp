// The analog boards that there are, each as a description. Nothing that measures asks for a board's name.
#pragma once

#include <array>
#include <string_view>

#include "instrument/board/calibration.hpp"

namespace ecgtester {

/// Runs and reports store a board's name, so the design behind a name never changes.
constexpr std::array<std::string_view, 3> analog_boards{"stock", "bare", "reference"};
/// It exists only in the simulator.
constexpr std::string_view reference_board = "reference";

/// With the figures that it is designed to have. Throws Error for a name that is not among `analog_boards`.
[[nodiscard]] Calibration analog_board(std::string_view name);

}  // namespace ecgtester
