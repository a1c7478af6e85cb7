// The cards that ngspice is given: a netlist, and around it the board's network.
#pragma once

#include <string>
#include <string_view>

#include "firmware/simulator/circuit.hpp"
#include "firmware/simulator/spice/protocol.hpp"
#include "instrument/formats/netlist/netlist.hpp"

namespace ecgtester::simulator::spice {

/// The indices in Sources.
enum Source : std::size_t {
    common_volts,
    differential_volts,
    rest_volts,
    body_ohms,    ///< From the common-mode source.
    keeper_ohms,  ///< Between a floating body and what keeps it at rest.
    kick_volts,   ///< Only in a probed network.
    first_electrode
};
enum ElectrodeSource : std::size_t {
    re_ohms,
    ce_nanofarads,
    ce_nanoseconds,  ///< Its time constant with the resistance in series with it.
    leakage_ohms,
    offset_amperes,
    switch_ohms,
    amperes_let_through,
    sources_of_an_electrode
};

constexpr std::size_t index_of(std::size_t side, ElectrodeSource source) {
    return first_electrode + side * sources_of_an_electrode + source;
}
static_assert(index_of(1, sources_of_an_electrode) <= Sources{}.size());

/// The source of the small-signal analyses, between the electrodes.
constexpr std::string_view probe_source = "vtester_probe";

// Only a probed network has these.

constexpr std::string_view common_probe_source = "vtester_common_probe";
/// Drives small currents into the body, an input and every amplifier's output.
constexpr std::string_view kick_source = "vtester_kick";
/// The right leg's resistor and capacitor are called this, after their letters.
constexpr std::string_view right_leg_parts = "tester_leg";
/// A current into the electrode's side of the right leg's ammeter.
constexpr std::string_view right_leg_push_source = "itester_leg";
constexpr std::size_t right_leg_side = 2;
/// The source of 0 V from an electrode to its terminal.
[[nodiscard]] std::string ammeter(std::size_t side);
/// A current into the output of one of the netlist's amplifiers.
[[nodiscard]] std::string push_source(std::size_t amplifier);

constexpr std::string_view body_node = "tester_body";
/// The netlist's first card is on this line of the deck, and the others follow it.
constexpr std::size_t first_card_line = 2;

/// What the network's sources need to know of the device.
struct Footing {
    double rest = 0;               ///< The body's volts with no common mode.
    double input_conductance = 0;  ///< Of both inputs together, at DC.
};

struct Deck {
    std::string cards;
    std::string parts;  ///< As Kind::parts has them.
};

/// Whether the device has a right leg, and the board a place for it.
[[nodiscard]] bool drives_the_body(const Terminals& terminals, const Network& network);

[[nodiscard]] Deck deck_for(const Netlist& netlist, const Network& network, std::string_view options);
[[nodiscard]] Sources sources_for(const Network& network, const Footing& footing, const Excitation& excitation);
/// The same with the body left to the device.
[[nodiscard]] Sources with_body_adrift(Sources sources);

}  // namespace ecgtester::simulator::spice
