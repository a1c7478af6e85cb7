// Says how a kicked design failed to settle, and which amplifier is to blame.
#pragma once

#include "firmware/simulator/spice/kicked.hpp"
#include "instrument/circuit/poles.hpp"

namespace ecgtester::simulator::spice {

/// The index of the amplifier whose loop made the design depart at this step. Nothing if no amplifier moved.
[[nodiscard]] std::optional<std::size_t> amplifier_to_blame(ProbedCircuit& probed, const Kicked& kicked,
                                                            std::size_t step);

/// Goes on in even steps, which are shortened until they show any oscillation clearly. Throws Unsolved if the design
/// neither oscillates nor latches.
[[nodiscard]] circuit::Flaw describe_departure(const ProbedCircuit& probed, Kicked& kicked, std::size_t departure,
                                               std::optional<std::size_t> blamed);

/// Its cause is in one of the amplifiers at which it shows, likely the first.
[[nodiscard]] circuit::Flaw describe_slow_growth(const ProbedCircuit& probed, const Kicked& kicked,
                                                 const std::optional<circuit::Pole>& pole = {});

}  // namespace ecgtester::simulator::spice
