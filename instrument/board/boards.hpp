// The analog boards that there are, each as a description. Nothing that measures asks for a board's name.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string_view>

#include "instrument/board/calibration.hpp"

namespace ecgtester {

/// Runs and reports store a board's name, so the design behind a name never changes.
constexpr std::array<std::string_view, 3> analog_boards{"stock", "bare", "reference"};
/// It exists only in the simulator.
constexpr std::string_view reference_board = "reference";

/// With the figures that it is designed to have. Throws Error for a name that is not among `analog_boards`.
[[nodiscard]] Calibration analog_board(std::string_view name);

/// Any signal generator that plays a stimulus file, behind a divider. No daemon drives it.
constexpr std::string_view generator_board = "generator";
/// The differential volts of such a file's largest code.
constexpr double generator_full_scale = 5e-3;
/// As analog_board(), for a report, which may also name the generator.
[[nodiscard]] Calibration board_in_a_report(std::string_view name);

/// The figures of this board that readings rest on, and that a calibration should therefore measure.
[[nodiscard]] std::vector<Calibration::Figure> vital_figures(const Calibration& board);
/// The names of those that its calibration only assumed. Where its file does not say, they are those that still have
/// exactly their design value.
[[nodiscard]] std::vector<std::string> assumed_figures(const Calibration& board);

/// Gives a configuration's value for `analog`, `date`, `capacitor` or a figure's name, if it has one.
using ConfigurationValue = std::function<std::optional<std::string>(std::string_view key)>;
/// The board whose calibration it holds: the one that it names, or else the one that alone has such figures.
[[nodiscard]] std::optional<std::string> calibrated_board(const ConfigurationValue& value);

}  // namespace ecgtester
