// A way to write a circuit down as equations that are linear as long as nothing reaches a rail or switches.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace ecgtester::simulator {

/// A linear combination of the variables: the constant one, then the inputs, then the states.
class Signal {
public:
    Signal(double constant = 0) : weights_{constant} {}  // NOLINT(google-explicit-constructor): reads as algebra
    [[nodiscard]] static Signal variable(std::size_t index);

    [[nodiscard]] const std::vector<double>& weights() const { return weights_; }

    friend Signal operator+(Signal a, const Signal& b);
    friend Signal operator*(Signal a, double factor);
    friend Signal operator*(double factor, const Signal& a) { return a * factor; }
    friend Signal operator/(const Signal& a, double divisor) { return a * (1 / divisor); }
    friend Signal operator-(const Signal& a, const Signal& b) { return a + b * -1; }

private:
    std::vector<double> weights_;
};

/// A signal with a memory: a capacitor's voltage, a filter's integrator.
struct State : Signal {
    std::size_t number = 0;
};

/// An element with a few modes, in each of which the circuit is linear.
struct Switch {
    enum class Kind : std::uint8_t { limiter, timer };
    enum LimiterMode : std::uint8_t { passing, at_low_rail, at_high_rail };
    static constexpr std::uint8_t idle = 0;

    Kind kind = Kind::limiter;
    Signal watched;
    double low = 0;
    double high = 0;
    /// A timer's mode n lasts durations[n - 1].
    std::vector<double> durations{};
};

/// The mode of each switch, in the order of their declaration. Missing ones are zero.
using Modes = std::vector<std::uint8_t>;

/// The circuit in one combination of modes. A model must declare the same states and switches in all of them.
class Equations {
public:
    Equations(std::size_t inputs, const Modes& modes) : inputs_(inputs), modes_(modes) {}

    [[nodiscard]] static Signal input(std::size_t number) { return Signal::variable(1 + number); }
    State add_state();
    void set_derivative(const State& state, const Signal& derivative) { derivatives_[state.number] = derivative; }

    /// The signal, held within two rails.
    Signal limit(const Signal& signal, double low, double high);
    /// Starts when the signal leaves a window, goes through its phases, and starts again if the signal is still
    /// outside. Returns the phase, counted from 1, or Switch::idle.
    std::size_t timer(const Signal& signal, double low, double high, std::vector<double> durations);

    /// The signal that Solver::probe() reads.
    void set_probe(const Signal& signal) { probe_ = signal; }

    [[nodiscard]] const Signal& probe() const { return probe_; }
    [[nodiscard]] const std::vector<Signal>& derivatives() const { return derivatives_; }
    [[nodiscard]] const std::vector<Switch>& switches() const { return switches_; }

private:
    std::uint8_t add_switch(Switch element);

    std::size_t inputs_;
    const Modes& modes_;
    std::vector<Signal> derivatives_;
    std::vector<Switch> switches_;
    Signal probe_;
};

}  // namespace ecgtester::simulator
