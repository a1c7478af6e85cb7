// What the operating point tells of a design's amplifiers: their headroom, and which of them cannot work.
#pragma once

#include "firmware/simulator/spice/probed_circuit.hpp"

namespace ecgtester::simulator::spice {

/// One for each of the netlist's amplifiers, with no signal.
[[nodiscard]] std::vector<circuit::Stage> stages_of(ProbedCircuit& probed);

/// Whether its output has next to no headroom.
[[nodiscard]] bool rests_on_a_rail(const circuit::Stage& stage);

/// Names each shorted supply, and each amplifier whose supplies are wrong. Of those that the output or the body depends
/// on, it also names each that rests on a rail or has its inputs at one. Any latch comes first.
[[nodiscard]] std::vector<circuit::Flaw> flaws_at_rest(ProbedCircuit& probed,
                                                       const std::vector<circuit::Stage>& stages);

/// As Analyser::amplifier_out_of_range().
[[nodiscard]] std::string first_out_of_range(ProbedCircuit& probed, double offset);

/// What a small signal at one amplifier's output does to the rest of the circuit.
class Influence {
public:
    Influence(ProbedCircuit& probed, std::size_t amplifier, double hertz,
              const circuit::Hookup& hookup = usual_patient);

    /// The volts at a node, for each volt at that output. Zero for an unknown node.
    [[nodiscard]] std::complex<double> at(const std::string& node) const;
    /// Whether more than a leak of it comes to that amplifier's inputs.
    [[nodiscard]] bool reaches(const Netlist::Amplifier& amplifier) const;

private:
    Table table_;
    std::complex<double> own_;
};

/// Where the signal goes from each of the netlist's amplifiers, which it takes by their indices.
class SignalPaths {
public:
    explicit SignalPaths(ProbedCircuit& probed) : probed_(probed) {}

    [[nodiscard]] bool drives(std::size_t from, std::size_t to);
    /// Whether it drives the output or the body, perhaps through saturated amplifiers. A lead-off comparator does not.
    [[nodiscard]] bool matters(std::size_t amplifier);

private:
    const Influence& influence_of(std::size_t amplifier);

    ProbedCircuit& probed_;
    std::map<std::size_t, Influence> influences_;
};

}  // namespace ecgtester::simulator::spice
