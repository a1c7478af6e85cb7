// A user's SPICE netlist, read, checked and flattened into cards that ngspice may safely be given.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "instrument/formats/netlist/terminals.hpp"

namespace ecgtester::simulator {

struct Netlist {
    /// One line, in lower case and plain ASCII, and where the user wrote it.
    struct Card {
        std::string text;
        std::string file;
        int line = 0;
    };

    /// An op-amp, an instrumentation amplifier, or one unit of a dual or a quad.
    struct Amplifier {
        /// How near a pin can come to each supply, in volts. A negative distance lies beyond the supply.
        struct Reach {
            double above_negative = 0;
            double below_positive = 0;
        };

        std::string name;  ///< As the user knows it: X3, U1B, or X1.X2 inside a subcircuit.
        std::string model;
        bool stand_in = false;  ///< Whether the model is the tester's, in place of one that the design names.
        // Nodes as ngspice names them in the flattened circuit, such as x1.fb. Each is empty where it is unknown.
        std::string non_inverting{};
        std::string inverting{};
        std::string positive_supply{};
        std::string negative_supply{};
        std::string output{};
        std::optional<Reach> output_reach{};
        std::optional<Reach> input_reach{};
        std::optional<double> most_volts{};  ///< Between its supplies, by the catalogue.
        double least_volts = 0;
    };

    /// One resistor, capacitor or inductor that a builder would solder, and where its value stands.
    struct Part {
        std::string name;  ///< As the user wrote it: R7, or X1.R7 inside a subcircuit.
        std::size_t card = 0;
        std::size_t value_start = 0;
        std::size_t value_size = 0;
    };

    /// No name in the cards starts with this, so the tester's own parts and nodes may.
    static constexpr const char* reserved_prefix = "tester_";

    std::string title;
    /// Parts, models, subcircuits, parameters and functions: no title, include, analysis, option or .end.
    std::vector<Card> cards;
    Terminals terminals;           ///< Nodes of the top level, as the cards spell them. Ground is 0.
    std::optional<double> body{};  ///< The volts at which the body rests. Without it, the design and the board decide.
    std::vector<Amplifier> amplifiers;
    std::string right_leg_drive{};  ///< The amplifier that passes the electrodes' signal to the right leg, if any.
    std::vector<std::string> wiring_errors;  ///< Mistakes that show without a simulation, a sentence for each.
    std::vector<std::string> notes;          ///< What was left out or stood in for, which the user should know.
    std::optional<double> nominal_gain{};    ///< What its `.param nominal_gain` says the gain should be.
    std::vector<Part> parts;
    std::vector<std::string> macro_models;  ///< Subcircuits whose insides are not among the parts.
};

}  // namespace ecgtester::simulator
