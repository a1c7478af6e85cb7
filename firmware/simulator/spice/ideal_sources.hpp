// Whether there is positive feedback around a controlled source that has no delay, such as an ideal op-amp.
//
// Such a source obeys its equation with its inputs either way round, so no transient leaves the operating point. But a
// small signal that is added to its output comes out divided by Bode's return difference, 1 + T, where T is the gain of
// negative feedback around it. If that quotient is negative, a real part with the least delay would latch.
#pragma once

#include "firmware/simulator/spice/probed_circuit.hpp"

namespace ecgtester::simulator::spice {

/// Nothing if no such source that the output or the body depends on latches. Throws Unsolved if that cannot be told.
[[nodiscard]] std::optional<circuit::Flaw> find_ideal_latch(Patient patient, const std::stop_token& stop);

}  // namespace ecgtester::simulator::spice
