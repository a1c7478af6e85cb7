// Tells the terminals from a design's labels, connectors and sources, where it does not call them LA, RA and OUT.
#pragma once

#include "instrument/formats/netlist/element.hpp"
#include "instrument/formats/netlist/hints.hpp"

namespace ecgtester::simulator::netlist {

struct Inference {
    Terminals terminals;                ///< One for which there is not even a guess stays empty.
    std::vector<std::string> doubts{};  ///< Why they are only a guess. None if they are clear.
};

/// Fills in those of the terminals that are empty.
[[nodiscard]] Inference infer_terminals(const std::vector<Element>& elements, const Hints& hints, Terminals known);

}  // namespace ecgtester::simulator::netlist
