// What ngspice has said, turned into a message that names the user's file and line.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "instrument/formats/netlist/netlist.hpp"

namespace ecgtester::simulator::spice {

class Remarks {
public:
    /// Keeps a line if it may help to explain, and up to a number of them.
    void add(std::string_view line);
    void clear() { lines_.clear(); }

    [[nodiscard]] bool empty() const { return lines_.empty(); }
    /// Whether it has found fault with a card, even if it would go on without.
    [[nodiscard]] bool blame_a_card() const;
    /// Whether an analysis has failed for a mistake in the cards, some of which show only then.
    [[nodiscard]] bool refuse_the_circuit() const;
    /// The first complaint about the cards, as "afe.cir line 12: ...".
    [[nodiscard]] std::string about_cards(const Netlist& netlist) const;
    /// Why an analysis has failed.
    [[nodiscard]] std::string about_analysis() const;

private:
    std::vector<std::string> lines_;
};

}  // namespace ecgtester::simulator::spice
