// Whether a design comes back to its operating point after an overload, or stays at a second one.
#pragma once

#include "firmware/simulator/spice/probed_circuit.hpp"

namespace ecgtester::simulator::spice {

/// Nothing if it comes back. Throws Unsolved if ngspice cannot follow an overload.
[[nodiscard]] std::optional<circuit::Flaw> find_latch_after_overload(ProbedCircuit& probed);

}  // namespace ecgtester::simulator::spice
