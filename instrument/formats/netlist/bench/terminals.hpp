// Where the tester joins the design.
#pragma once

#include "instrument/formats/netlist/bench/doubts.hpp"
#include "instrument/formats/netlist/element.hpp"

namespace ecgtester::simulator::netlist {

/// The node that the user means by a name or a label, or nothing.
[[nodiscard]] std::string find_node(const Nodes& nodes, const Hints& hints, const std::string& given);

/// Whether the inputs and the output are among these nodes.
[[nodiscard]] bool has_terminals(const Nodes& nodes, const Design& design);

/// Those that the user names, or that have the usual names, or else those that can be inferred. A terminal may be a
/// node that only a `removed` source has. Throws Error, listing the nodes there are, if there is not even a guess.
[[nodiscard]] Terminals find_terminals(const std::vector<Element>& elements, const std::vector<Element>& removed,
                                       const Design& design, const Hints& hints, Doubts& doubts,
                                       std::vector<std::string>& notes);

}  // namespace ecgtester::simulator::netlist
