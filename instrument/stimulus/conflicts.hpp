// Finds settings that are each within range but cannot be played together, or not at a given sample rate.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "instrument/board/calibration.hpp"
#include "instrument/stimulus/setup.hpp"
#include "instrument/stimulus/timeline.hpp"

namespace ecgtester {

/// Both throw Error. Only what is in use counts: a frequency whose amplitude is zero conflicts with nothing.
void check_playable(const Settings& settings, std::uint32_t rate, const Calibration& calibration);
void check_playable(const Timeline& timeline, const Calibration& calibration);

/// Whether a lead is open, or an electrode is anything but a plain wire or as *RST left it.
[[nodiscard]] bool needs_electrodes(const Settings& settings);
/// At its start, or after any step.
[[nodiscard]] bool needs_electrodes(const Setup& setup);
/// "needs Re, Ce or a lead switch, which the bare board does not have"
[[nodiscard]] std::string lack_of_electrodes(const BoardDesign& board);
/// Throws Error if the set-up needs parts that the board does not have.
void check_parts(const Setup& setup, const Calibration& calibration);

/// If the loaded file goes beyond the board at its present scale: its range, and the scale that would fit.
[[nodiscard]] std::optional<std::string> clipping_report(const Settings& settings, const Calibration& calibration);

}  // namespace ecgtester
