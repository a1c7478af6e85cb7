#include "firmware/simulator/resistor_network.hpp"

#include <Eigen/LU>
#include <algorithm>

namespace ecgtester::simulator {

ResistorNetwork::ResistorNetwork(std::span<const Resistor> resistors) {
    constexpr double wire_ohms = 0.1;
    constexpr double insulation_ohms = 1e10;  // It gives a terminal that nothing drives a voltage.
    for (std::size_t node = 0; node < terminals; ++node) conductances_[node][node] = 1 / insulation_ohms;
    for (const Resistor& resistor : resistors) {
        const auto from = static_cast<std::size_t>(resistor.from);
        const auto to = static_cast<std::size_t>(resistor.to);
        const double siemens = 1 / std::max(resistor.ohms, wire_ohms);
        conductances_.at(from).at(from) += siemens;
        conductances_.at(to).at(to) += siemens;
        conductances_.at(from).at(to) -= siemens;
        conductances_.at(to).at(from) -= siemens;
    }
}

void ResistorNetwork::inject(Terminal terminal, const Signal& current) {
    Signal& total = currents_.at(static_cast<std::size_t>(terminal));
    total = total + current;
}

void ResistorNetwork::feed(Terminal terminal, const Signal& volts, double ohms) {
    const auto node = static_cast<std::size_t>(terminal);
    conductances_.at(node).at(node) += 1 / ohms;
    inject(terminal, volts / ohms);
}

Signal ResistorNetwork::volts(Terminal terminal) const {
    constexpr int unknown = terminals - 1;  // Ground is the last.
    using Matrix = Eigen::Matrix<double, unknown, unknown>;
    const Matrix conductances = Matrix::NullaryExpr([this](Eigen::Index row, Eigen::Index column) {
        return conductances_[static_cast<std::size_t>(row)][static_cast<std::size_t>(column)];
    });
    const Matrix resistances = conductances.partialPivLu().inverse();
    Signal sum;
    for (int node = 0; node < unknown; ++node)
        sum = sum + currents_[static_cast<std::size_t>(node)] * resistances(static_cast<int>(terminal), node);
    return sum;
}

}  // namespace ecgtester::simulator
