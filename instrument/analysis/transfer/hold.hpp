// Notices an output that moves in steps, as a digital device's DAC does.
#pragma once

#include <optional>
#include <vector>

namespace ecgtester {

/// Its steps a second, from a response to signals below 45 Hz. Nothing if it is continuous.
[[nodiscard]] std::optional<double> find_hold_rate(const std::vector<double>& output, double rate);

}  // namespace ecgtester
