// A noise analysis over many frequencies whose later points can be believed.
//
// With some makers' models, ngspice 39 goes wrong part of the way through a sweep, by any factor and with no message.
// The first point of a sweep is right. So the last point is checked against a new analysis that starts there, and the
// sweep is cut into ever shorter pieces until each of them passes that check.
#pragma once

#include "firmware/simulator/spice/ngspice.hpp"

namespace ecgtester::simulator::spice {

/// What follows `ac` or `noise` and its nodes.
[[nodiscard]] std::string sweep_words(const circuit::Sweep& sweep);

/// At the sampled node. `analyse` runs the command that it is given.
[[nodiscard]] Table noise_sweep(const std::function<Table(const std::string& command)>& analyse, circuit::Sweep sweep);

}  // namespace ecgtester::simulator::spice
