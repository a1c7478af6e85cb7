// One lead of a netlist that has several, under one wiring.
#pragma once

#include <memory>

#include "firmware/simulator/route.hpp"
#include "instrument/formats/netlist/netlist.hpp"

namespace ecgtester::simulator::spice {

/// The same cards, with the route's output and the electrode that it singles out as their terminals. A netlist with one
/// lead is returned as it is.
[[nodiscard]] std::shared_ptr<const Netlist> along(const Route& route, std::shared_ptr<const Netlist> netlist);

}  // namespace ecgtester::simulator::spice
