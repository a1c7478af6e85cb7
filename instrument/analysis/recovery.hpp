// How long the baseline takes to come back after each disturbance in a run.
#pragma once

#include <optional>
#include <vector>

#include "instrument/analysis/events.hpp"

namespace ecgtester {

/// Referred to the input.
constexpr double recovery_band_volts = 0.1e-3;

struct Recovery {
    Event event;
    std::optional<double> seconds;  ///< Nothing if it was not back before the next event, or the end.
};

/// One for each event but a lead's opening. The baseline is the output less the device's response to the signal that
/// plays, and has recovered when it stays within the band of where it was before the first event.
[[nodiscard]] std::vector<Recovery> find_recoveries(Signals& run, std::optional<double> gain = std::nullopt);

}  // namespace ecgtester
