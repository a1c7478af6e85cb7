// Reads the corners off a frequency response.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "instrument/analysis/transfer.hpp"
#include "instrument/board/calibration.hpp"

namespace ecgtester {

constexpr double reference_hertz = 10;
constexpr double min_measured_hertz = 0.01;
constexpr double max_measured_hertz = 2000;

/// The gain wherever it is known.
using Curve = std::function<std::optional<Transfer>(double hertz)>;

[[nodiscard]] std::vector<double> log_spaced(double from, double to, std::size_t points);
/// In steps of 2 %, upward or downward.
[[nodiscard]] std::vector<Transfer> points_of(const Curve& curve, double from, double to);

/// The outermost frequency at which the gain is 3.01 dB below the reference, so that a mains notch is no corner
/// unless it begins below 40 Hz. `points` lead away from the reference. It is a bound if they end too soon, or are lost
/// in the noise.
[[nodiscard]] Reading find_corner(const std::vector<Transfer>& points, const Transfer& reference);
/// The same, with what the board's filter leaves uncertain.
[[nodiscard]] Reading find_corner(std::vector<Transfer> points, const Transfer& reference,
                                  const Calibration& calibration);

/// The same for the low corner, whose bound may lie below the curve's end: a high-pass leads the phase by at least
/// corner / f, long before it touches the gain. A device that works on its own samples may have a zero-phase filter,
/// which does not.
[[nodiscard]] Reading find_low_corner(const Curve& curve, const Transfer& reference, bool is_digital = false);

/// The frequency up to which the gain surely passes. Doubt far beyond a corner makes it uncertain on that side only.
[[nodiscard]] double surely_passed(const std::vector<Transfer>& points, const Transfer& reference);

/// A gain with the calibration's tolerances.
[[nodiscard]] Reading gain_reading(const Transfer& point, const Calibration& calibration);
/// A reading of the output as volts at the input, likewise.
[[nodiscard]] Reading referred_to_input(const Reading& output, const Transfer& point, const Calibration& calibration);
/// One gain as a share of another, in which most of those cancel.
[[nodiscard]] Reading gain_ratio(const Transfer& point, const Transfer& base, const Calibration& calibration);

}  // namespace ecgtester
