// How an analog board is built, apart from the figures that a calibration measures.
#pragma once

#include <string>
#include <vector>

#include "transport/wire/messages.hpp"

namespace ecgtester {

/// A way for the differential DAC to reach further: its volts times `gain`, on top of `offset`.
struct DacRange {
    double gain = 1;
    double offset = 0;
};

struct BoardDesign {
    std::string name = "stock";
    std::vector<DacRange> ranges{{}};  ///< The finest first.
    // How far the settings go. The differential ones are in volts at the DAC.
    double most_level = 2;
    double least_offset = -2.5;
    double least_common_mode_offset = -2.5;
    double most_common_mode_offset = 0.5;
    double most_common_mode_amplitude = 1;
    /// The peak that measurements use: on the stock board, what keeps the AD5242's terminals within its supply.
    static constexpr double safe_common_mode = 0.5;
    /// The standards' mains source: the common-mode DAC's volts times a gain, behind a capacitor. Zero for none.
    double mains_gain = 0;
    double mains_capacitance = 0;
    bool floating = false;  ///< It shares no ground with the device, and has a terminal for its right leg.
    /// A run finds the circuit at the operating point of what the board held before, as only a simulation can.
    bool starts_settled = false;
    double most_input_gain = 1;  ///< By which its input can be switched to a narrower range.
    /// It has a source for each of the ten electrodes, changes wirings by itself, and can read any of several outputs.
    bool has_ten_electrodes = false;
    bool has_electrodes = true;  ///< Re, Ce and the lead switches.
    /// One DAC drives each lead: their mean is the common mode, and their difference is attenuated. The point
    /// between the leads is a terminal for the right leg.
    bool dac_per_lead = false;
    bool buffered_filter = true;  ///< Otherwise the device drives the ADC's filter itself.
    unsigned unused_bits = 0;     ///< The low ones of every converter's 16-bit code.
    double clock_tolerance = 0;   ///< The share by which its clock may be off, where that goes into a sample rate.
    wire::Analog converters = wire::Analog::stock;
};

}  // namespace ecgtester
