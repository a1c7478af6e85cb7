// Where the tester joins the design, and what the author left there that would fight it.
#pragma once

#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/netlist/element.hpp"

namespace ecgtester::simulator::netlist {

/// Whether the inputs and the output are among these nodes.
[[nodiscard]] bool has_terminals(const std::set<std::string>& nodes, const Design& design);

/// Throws Error, listing the nodes there are.
[[nodiscard]] Netlist::Terminals find_terminals(const std::vector<Element>& elements, const Design& design);

/// Throws Error for a stimulus, or a source that holds an input, and names all that should be removed.
void check_sources(const std::vector<Element>& elements, const Design& design, const Netlist::Terminals& terminals,
                   Bodies& bodies);

/// Notes what is left of the author's own electrodes, behind the nodes of sources that have been removed.
void note_leftovers(const std::vector<Element>& elements, const std::vector<Element>& removed,
                    const Netlist::Terminals& terminals, std::vector<std::string>& notes);

/// Throws Error for a design with no ground, or with supply rails and nothing to power them.
void check_supplies(const std::vector<Element>& elements, const Design& design, Bodies& bodies);

}  // namespace ecgtester::simulator::netlist
