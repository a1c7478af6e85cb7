// What the device's inputs are like: their common-mode rejection and their impedance.
#pragma once

#include "instrument/measure/response.hpp"

namespace ecgtester {

enum class Balance { balanced, imbalanced };

/// Decibels. Imbalanced puts the standards' skin in the positive lead. `setup` may carry an offset.
[[nodiscard]] Reading measure_cmrr(Bench& bench, const Setup& setup, double hertz, Balance balance);

/// Ohms, from one input to the device's reference.
[[nodiscard]] Reading measure_input_impedance(Bench& bench, const Setup& setup, double hertz);

}  // namespace ecgtester
