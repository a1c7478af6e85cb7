// Connections that are missing, where what is left would still pass for a whole design.
#pragma once

#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/netlist/element.hpp"
#include "instrument/formats/netlist/hints.hpp"

namespace ecgtester::simulator::netlist {

/// Adds a wiring error for each, and a note where the break may be meant. `netlist` has its terminals as they are
/// written. A break makes parts seem not to matter, so `elements` must still have all of them.
void find_breaks(const std::vector<Element>& elements, const Design& design, const Hints& hints, Netlist& netlist);

}  // namespace ecgtester::simulator::netlist
