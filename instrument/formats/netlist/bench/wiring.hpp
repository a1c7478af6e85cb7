// Mistakes in a design that show without a simulation.
#pragma once

#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/netlist/flat.hpp"

namespace ecgtester::simulator::netlist {

/// Throws Error for a design with no ground.
void check_ground(const std::vector<Element>& elements, const Design& design, Bodies& bodies);

/// A sentence for each absurd value, and for each group of nodes that needs a DC path and has none. The terminals are
/// as the user wrote them.
[[nodiscard]] std::vector<std::string> wiring_errors_in(const std::vector<FlatPart>& parts, const Terminals& terminals);

}  // namespace ecgtester::simulator::netlist
