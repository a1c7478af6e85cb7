// The look that is taken at a netlist as it is loaded.
#pragma once

#include <functional>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "firmware/simulator/world.hpp"
#include "instrument/circuit/analyser.hpp"

namespace ecgtester::simulator::spice {

struct Findings {
    std::vector<std::string> warnings;  ///< Why the design will probably not work on this board.
    std::vector<std::string> notes;     ///< What the reader or ngspice has left out or stood in for.
    std::string missing_noise;          ///< Why its noise is less than a real device's; empty if its models have some.
    bool restless = false;              ///< Its output moves with no signal, so its noise may be less than it seems.
    circuit::Review review;
    /// Gives an analyser for the netlist along a route, whose calls a stop ends.
    std::function<std::unique_ptr<circuit::Analyser>(const Route&, std::stop_token)> analyser;
};

/// For a world whose device is a netlist. It may take seconds. Throws Error if ngspice is missing or refuses a card.
[[nodiscard]] Findings examine(const World& world, const std::stop_token& stop = {});

}  // namespace ecgtester::simulator::spice
