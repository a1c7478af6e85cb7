// Plain resistors in the place of a device. Unlike an amplifier they pass current both ways, so the leads and the
// recording input load each other.
#pragma once

#include <array>
#include <span>

#include "firmware/simulator/device.hpp"
#include "firmware/simulator/equations.hpp"

namespace ecgtester::simulator {

class ResistorNetwork {
public:
    explicit ResistorNetwork(std::span<const Resistor> resistors);

    void inject(Terminal terminal, const Signal& current);
    /// Connects a voltage behind a resistance, which may be infinite.
    void feed(Terminal terminal, const Signal& volts, double ohms);
    [[nodiscard]] Signal volts(Terminal terminal) const;

private:
    static constexpr std::size_t terminals = static_cast<std::size_t>(Terminal::ground) + 1;

    std::array<std::array<double, terminals>, terminals> conductances_{};
    std::array<Signal, terminals> currents_{};
};

}  // namespace ecgtester::simulator
