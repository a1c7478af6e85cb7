// Solves a piecewise-linear circuit for inputs that are held between steps, as a DAC holds them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>

#include "firmware/simulator/equations.hpp"

namespace ecgtester::simulator {

/// Within one combination of modes a step is a matrix exponential: exact, and stable however stiff the circuit.
/// A step in which a mode changes is halved until the change is placed to a 4096th of it.
class Solver {
public:
    /// Writes the circuit's equations and returns its output.
    using Model = std::function<Signal(Equations&)>;

    Solver(std::size_t inputs, Model model);
    ~Solver();
    Solver(const Solver&) = delete;
    Solver& operator=(const Solver&) = delete;

    /// Tells that the model now writes other part values. Equal keys must mean equal equations.
    void select_parts(std::uint64_t key);
    void set_input(std::size_t number, double value);
    /// Calls `on_tick` every `period` seconds within advance(). It may read the probe and set inputs.
    void set_clock(double period, std::function<void()> on_tick);
    void advance(double seconds);
    /// Goes to the DC operating point of the present inputs. The result does not depend on what came before.
    void settle();
    [[nodiscard]] double output();
    [[nodiscard]] double probe();

private:
    class Engine;
    std::unique_ptr<Engine> engine_;
};

}  // namespace ecgtester::simulator
