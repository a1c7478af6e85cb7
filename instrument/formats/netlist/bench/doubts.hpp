// Collects all that is not clear about a design, so that one message can give the command that settles it.
#pragma once

#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/netlist/hints.hpp"

namespace ecgtester::simulator::netlist {

class Doubts {
public:
    explicit Doubts(Design design) : settled_(std::move(design)) {}

    void add(const Doubt& doubt);
    void add(std::string reason, Terminals guess);
    [[nodiscard]] bool empty() const { return reasons_.empty(); }
    /// Throws Unclear if there are any.
    void raise() const;

private:
    Design settled_;
    std::vector<std::string> reasons_;
};

}  // namespace ecgtester::simulator::netlist
