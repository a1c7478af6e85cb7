// The analog circuit from the board's sources to its ADC's input, with the device in it. A solver stands behind this.
//
//                                            +---------------------- Re ---------------------+
//   common mode -- body -+- +diff/2 - series-+                                               +- switch -+- input
//                        |                   +- blocking -+- capacitor_resistance - Ce -+----+          |
//                        +- the negative lead             +-- leakage, offset_current --+             shunt
//                        +- the right leg
//
//   output -+- filter -- ADC
//          load
#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>

#include "firmware/simulator/route.hpp"

namespace ecgtester::simulator {

constexpr double open_circuit = std::numeric_limits<double>::infinity();

/// The parts that no code changes, in volts, ohms, farads and amperes, with this board's own mismatch in them.
struct Network {
    struct Electrode {
        double series_resistance = 0;
        double blocking_capacitance = 0;  ///< Zero for none.
        /// To a steady voltage, behind twice the blocking capacitance, while the switch is closed.
        double shunt_resistance = open_circuit;
    };
    /// Between the body and the device's right-leg output.
    struct RightLeg {
        double resistance = 0;
        double capacitance = 0;
    };

    /// The body's volts with no common mode. Nothing on a board that floats: its body rests where the device's right
    /// leg puts it, and without one at the device's ground.
    std::optional<double> rest{};
    double coupling_capacitance = 0;  ///< Between the common-mode source and the body, while Excitation::capacitive.
    double source_resistance = 0;     ///< Likewise, at all times. No board has both.
    double dac_attenuation = 0;       ///< From the pins of a DAC for each lead to the leads. Zero without those.
    std::optional<RightLeg> right_leg{};
    std::array<Electrode, 2> electrodes{};
    leads::BySite<Tap> taps{};              ///< Only for a device with channels.
    double switch_leakage = 0;              ///< Into the device, through an open switch.
    double switch_feedthrough = 0;          ///< The share of the signal that an open switch lets through.
    bool thermal_noise = false;             ///< Of Re.
    double load_resistance = open_circuit;  ///< From the device's output to ground.
    double filter_time_constant = 0;
    double filter_resistance = open_circuit;  ///< As the device sees it: open where a buffer stands between them.
    // The finest steps that the sources can take.
    double common_mode_step = 0;
    double differential_step = 0;
    bool probed = false;  ///< It has further sources and ammeters, for the analyses of a netlist.
};

/// What the board's converters put out, which they hold for a sample.
struct Excitation {
    struct Electrode {
        double resistance = 0;
        double capacitance = 0;
        double capacitor_resistance = 0;
        double leakage = open_circuit;
        double offset_current = 0;  ///< Towards the device.
        bool open = false;

        bool operator==(const Electrode&) const = default;
    };

    double common_mode = 0;  ///< From where the body rests.
    double differential = 0;
    bool capacitive = false;
    std::array<Electrode, 2> electrodes{};

    bool operator==(const Excitation&) const = default;
};

class Circuit {
public:
    using Deadline = std::chrono::steady_clock::time_point;

    virtual ~Circuit() = default;

    /// Goes to the DC operating point, and starts the noise afresh. The result does not depend on what came before.
    virtual void settle(const Excitation& excitation) = 0;
    /// Returns the volts at the ADC after `excitation` has been held for that long.
    virtual double advance(const Excitation& excitation, double seconds) = 0;

    /// Holds these potentials on the electrodes too. Only the built-in solver can.
    virtual void set_heart(const leads::HeartSample& /*heart*/) {}

    // For a solver in another process, which works ahead and may stall or fail.

    /// Tells what the next calls of advance() will be given.
    virtual void expect(std::span<const Excitation> /*coming*/, double /*seconds*/) {}
    /// How many of those would return at once, after waiting for all of them until then. Throws Error if none ever
    /// will.
    virtual std::size_t ready(Deadline /*deadline*/) { return std::numeric_limits<std::size_t>::max(); }
    /// Lets them pass unread. False if they have not by then.
    virtual bool skip_expected(Deadline /*deadline*/) { return true; }
    /// Nothing more is wanted before the next settle().
    virtual void stop() {}
};

}  // namespace ecgtester::simulator
