// Right-leg drives that lead to no terminal, in a design that has no connectors to show where its wires leave.
#pragma once

#include "instrument/formats/netlist/bench/flow.hpp"
#include "instrument/formats/netlist/terminals.hpp"

namespace ecgtester::simulator::netlist {

/// What people call the right leg's electrode, without underscores and spaces.
constexpr std::string_view right_leg_names = "rl rightleg rleg";
/// These may as well be the output of the amplifier that drives it.
constexpr std::string_view drive_names = "drl rld vdrl vrld rldout drlout rlout";

/// An op-amp that inverts the mean of the two inputs, and whose output leads to nothing but passive parts.
struct OpenDrive {
    const Element* amplifier = nullptr;
    Nodes open_ends;  ///< Those ends of the passive parts that have a label and meet no other pin.
};

/// None if the design has a connector.
[[nodiscard]] std::vector<OpenDrive> open_drives(const std::vector<Element>& elements, const Flow& flow,
                                                 const Hints& hints, const Terminals& terminals);

/// The one open end that is named like a right leg, or else the one that an open drive has. Empty if that is not clear,
/// or if the design has a connector.
[[nodiscard]] std::string open_right_leg(const std::vector<Element>& elements, const Flow& flow, const Hints& hints,
                                         const Terminals& terminals);

}  // namespace ecgtester::simulator::netlist
