// What a board that simulates a netlist can ask of it directly, as a network analyser would, without playing a run.
//
// The design is connected to a patient, whichever board is simulated: a floating body with an electrode to each input,
// and one to the right leg if the design has that terminal.
#pragma once

#include <array>
#include <complex>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "instrument/base/error.hpp"
#include "instrument/circuit/review.hpp"

namespace ecgtester::circuit {

/// The circuit was taken, but its solver did not converge, stalled, was suspended or crashed.
class Unsolved : public Error {
public:
    explicit Unsolved(const std::string& reason, bool stalled = false)
        : Error(Fault::hardware, "{}", reason), stalled_(stalled) {}

    [[nodiscard]] bool stalled() const { return stalled_; }

private:
    bool stalled_;
};

/// A resistor with a capacitor across it.
struct Skin {
    double ohms = 0;
    double farads = 0;

    bool operator==(const Skin&) const = default;
};

/// So little that only the device shows.
constexpr Skin plain_wire{100, 0};
constexpr Skin gel_electrode{51e3, 47e-9};
constexpr Skin poor_electrode{620e3, 4.7e-9};
constexpr Skin dry_electrode{1e6, 1e-9};
/// Between the patient's body and the source of mains.
constexpr double body_farads = 200e-12;

struct Hookup {
    std::array<Skin, 2> electrodes{plain_wire, plain_wire};  ///< The positive one first.
    Skin right_leg = gel_electrode;
    double offset = 0;  ///< The steady volts between the two electrodes.
    /// Otherwise the source of common mode holds the body stiffly, and a right-leg drive cannot move it.
    bool behind_capacitor = false;
};

/// The small signal, in volts.
struct Signal {
    double differential = 0;
    double common_mode = 0;
};

struct Sweep {
    double from = 0;
    double to = from;
    int points_a_decade = 1;
};

struct Point {
    double hertz = 0;
    std::complex<double> value;
};

struct PartValue {
    std::string name;
    std::string value;  ///< A number, or an expression.
};

/// For one thread. Its calls wait, and throw Unsolved, or another Error if they are aborted.
class Analyser {
public:
    virtual ~Analyser() = default;

    [[nodiscard]] virtual const Review& review() const = 0;
    [[nodiscard]] virtual bool has_right_leg() const = 0;
    /// The name of the amplifier that is wired to pass the electrodes' signal to the right leg. Empty if there is none.
    [[nodiscard]] virtual std::string right_leg_drive() const = 0;

    /// The output's volts.
    [[nodiscard]] virtual std::vector<Point> response(const Hookup& hookup, Signal signal, Sweep sweep) = 0;
    /// The output's volts for each root of a hertz.
    [[nodiscard]] virtual std::vector<Point> noise(const Hookup& hookup, Sweep sweep) = 0;
    /// The siemens of the positive input, for common mode.
    [[nodiscard]] virtual std::complex<double> input_admittance(const Hookup& hookup, double hertz) = 0;
    /// The gain around the loop through the right leg and the body. It is positive for negative feedback.
    [[nodiscard]] virtual std::vector<Point> loop_gain(const Hookup& hookup, Sweep sweep) = 0;
    /// The steady amperes from the body into the positive input, the negative one and the right leg.
    [[nodiscard]] virtual std::array<double, 3> electrode_currents(const Hookup& hookup) = 0;
    /// The name of an amplifier in the signal's path, one of whose inputs this offset takes out of the range that the
    /// catalogue gives. Empty if there is none.
    [[nodiscard]] virtual std::string amplifier_out_of_range(double offset) = 0;
    /// Whether the output or the body depends on that one of the review's stages.
    [[nodiscard]] virtual bool is_in_signal_path(std::size_t stage) = 0;

    /// Takes the next volts between the electrodes, and gives the output at each.
    using Transient = std::function<std::vector<double>(std::span<const double> volts)>;
    /// From the operating point, in steps of so many seconds.
    [[nodiscard]] virtual Transient start_transient(double step) = 0;

    /// The resistors, capacitors and inductors that a builder would solder.
    [[nodiscard]] virtual std::vector<PartValue> parts() const = 0;
    /// Multiplies one of those for the analyses that follow, transients apart, and puts any other back.
    virtual void scale_part(std::size_t index, double factor) = 0;
    /// As in the review, but with that part's value.
    [[nodiscard]] virtual std::vector<Stage> stages() = 0;
};

}  // namespace ecgtester::circuit
