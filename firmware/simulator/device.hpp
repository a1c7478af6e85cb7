// A device under test, as its JSON file describes it. docs/devices.md gives the format.
#pragma once

#include <array>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "instrument/leads/lead.hpp"

namespace ecgtester::simulator {

struct Netlist;

struct Rails {
    double low = 0;
    double high = 0;
};

struct Filter {
    enum class Kind { highpass, lowpass, notch };
    Kind kind = Kind::lowpass;
    double hertz = 0;
    std::optional<double> q;  ///< Second order with it, first order without.
};

/// The AD8232's way out of saturation: two switches that shorten the servo's time constants for a while.
struct FastRestore {
    double threshold = 1.58;  ///< Volts at the stage's output, of either sign.
    double switch_resistance = 10e3;
    double integrator_time = 0.110;
    double filter_time = 0.055;
    double lead_off_resistance = 10e6;  ///< With more than this in the leads, it does not start.
};

/// The AD8232's two-pole high-pass: an integrator that feeds the stage's output back to its input.
struct Servo {
    double resistance = 10e6;
    double capacitance = 0.33e-6;
    double compensation_resistance = 1.4e6;
    double range = 0.3;  ///< The largest input offset that it can cancel.
    /// How far the integrator's amplifier goes. With it, the integrator winds up beyond the range.
    std::optional<double> swing;
    std::optional<FastRestore> fast_restore;
};

/// An ADC, a cascade of biquads and a DAC that holds each result.
struct Digital {
    struct Section {
        std::array<double, 3> b{};
        std::array<double, 3> a{};  ///< a[0] is 1.
    };

    double sample_rate = 0;
    std::vector<Section> sections;
};

/// The signal passes the filter, then the gain, then the rails.
struct Stage {
    std::variant<std::monostate, Filter, Servo, Digital> filter;
    double gain = 1;
    std::optional<Rails> clip;
};

/// How a digital device samples its own output, and sends that.
struct Sampling {
    double sample_rate = 250;  ///< Nominal.
    double clock_error = 0;    ///< The share by which the true one is higher.
    double volts_per_count = 1e-6;
    int bits = 24;
    double middle = 0;  ///< The volts in the middle of their range.
    std::size_t packet = 1;
    double loss = 0;  ///< The share of the packets.
};

enum class Terminal { positive, negative, output, dac0, dac1, ground };

struct Resistor {
    Terminal from = Terminal::positive;
    Terminal to = Terminal::output;
    double ohms = 0;
};

/// One of the outputs of a device that has several. Each has all of the device's stages.
struct Channel {
    std::string label;
    leads::Weights weights{};  ///< How its first stage truly combines the electrodes.
    double gain = 1;           ///< After the stages.
    double delay = 0;
};

struct Device {
    struct Input {
        double resistance = 1e12;
        double capacitance = 0;
        double differential_resistance = std::numeric_limits<double>::infinity();
        double differential_capacitance = 0;
        double bias = 0;
        double cmrr_db = std::numeric_limits<double>::infinity();
        double common_mode_feedback = 0;
        double noise_density = 0;
    };

    std::string description;
    std::shared_ptr<const Netlist> netlist;  ///< If there is one, it takes the place of all that follows.
    Input input;
    std::vector<Stage> stages;
    double delay = 0;  ///< Of all the stages. Nothing feeds back across them, so it may as well come last.
    double output_resistance = 0;
    double output_offset = 0;
    std::optional<Rails> output_clip;
    std::optional<Sampling> sampling;
    std::vector<Resistor> resistors;  ///< If there are any, they are the whole device.
    std::vector<Channel> channels;    ///< Empty for a device with two inputs and one output. A netlist has these too.
};

}  // namespace ecgtester::simulator
