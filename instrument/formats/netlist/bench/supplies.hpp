// Power for the nets that have no source, as on a board's schematic.
#pragma once

#include "instrument/formats/netlist/bench/flow.hpp"
#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/netlist/element.hpp"
#include "instrument/formats/netlist/hints.hpp"

namespace ecgtester::simulator::netlist {

/// Adds a source for each supply that the user gives, and for each power net that has none. The latter gets a note
/// among the hints if its name tells its volts, and a doubt if not. Throws Error for a net that the design lacks.
void add_supplies(std::vector<Element>& elements, const Design& design, Bodies& bodies, Hints& hints);

/// Whether a drawing has nothing on this node but one supply pin, which the units of a dual or a quad share.
[[nodiscard]] bool is_open_supply_pin(const std::string& node, const Flow& flow, const Hints& hints);

/// U2 for the unit U2B.
[[nodiscard]] std::string package_of(const Element& part, const Hints& hints);

}  // namespace ecgtester::simulator::netlist
