// Where the tester joins a design that has several leads.
#pragma once

#include "instrument/formats/netlist/bench/terminals.hpp"

namespace ecgtester::simulator::netlist {

/// The outputs that the user names or, if no terminal is named and there is no node OUT, those that are called OUT_I,
/// OUT_II and so on. Empty for a design with one lead.
[[nodiscard]] std::vector<LeadTerminals::Output> lead_outputs(const Nodes& nodes, const Hints& hints,
                                                              const Design& design);

/// An electrode that the user does not name is on the node of its own name. Throws Error for a missing node.
[[nodiscard]] Terminals find_lead_terminals(const Nodes& nodes, const Hints& hints, const Design& design,
                                            std::vector<std::string>& notes);

/// For a design that is tested as one lead: says so if it seems to have more electrodes.
void note_other_electrodes(const Nodes& nodes, const Hints& hints, const Terminals& terminals,
                           std::vector<std::string>& notes);

}  // namespace ecgtester::simulator::netlist
