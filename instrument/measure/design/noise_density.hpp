// A simulated netlist's noise density, at frequencies that are close enough together for it to be integrated.
#pragma once

#include "instrument/circuit/analyser.hpp"

namespace ecgtester {

/// As Analyser::noise(), with more points around each peak that is too narrow for the steps of `sweep`. Throws
/// Unmeasurable for a peak that is too narrow for any steps.
[[nodiscard]] std::vector<circuit::Point> resolved_noise_density(circuit::Analyser& analyser,
                                                                 const circuit::Hookup& hookup, circuit::Sweep sweep);

}  // namespace ecgtester
