// Finds settings that are each within range but cannot be played together, or not at a given sample rate.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "instrument/board/calibration.hpp"
#include "instrument/stimulus/timeline.hpp"

namespace ecgtester {

/// Both throw Error. Only what is in use counts: a frequency whose amplitude is zero conflicts with nothing.
void check_playable(const Settings& settings, std::uint32_t rate, const Calibration& calibration);
void check_playable(const Timeline& timeline, const Calibration& calibration);

/// If the loaded file goes beyond the board at its present scale: its range, and the scale that would fit.
[[nodiscard]] std::optional<std::string> clipping_report(const Settings& settings, const Calibration& calibration);

}  // namespace ecgtester
