// The figures of one analog board, and the conversions between its codes and SI units.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "instrument/board/design.hpp"
#include "transport/wire/messages.hpp"

namespace ecgtester {

/// In volts, ohms, farads and amperes. The defaults are the stock board's; boards.hpp has the others.
struct Calibration {
    struct CapacitorPoint {
        double control = 0;
        double capacitance = 0;
        double leakage = 0;  ///< The parallel resistance that a bridge reads at 100 Hz.
    };

    /// One of the single figures, as the configuration file and a run's record name it.
    struct Figure {
        std::string_view name;
        double Calibration::*member;
        double min;
        double max;
        bool BoardDesign::*only_with = nullptr;  ///< What a board must have for it to mean anything.
    };

    static constexpr double resistor_codes = 256;

    BoardDesign design{};
    double dac_reference = 4.5;
    double midpoint = 2.5;
    double attenuation = 1000;
    // With a DAC for each lead: their volts at the lowest and the highest code, in place of the reference.
    double dac0_bottom = 0.55;
    double dac0_top = 2.75;
    double dac1_bottom = 0.55;
    double dac1_top = 2.75;
    double positive_share = 0;  ///< Of DAC0 in the positive lead's volts, as a calibration found it. Zero if none has.
    double source_resistance = 0;  ///< Of the common mode.
    double series_resistance = 120;
    double potentiometer_resistance = 1e6;
    double wiper_resistance = 60;
    double control_reference = 3.3;
    double blocking_capacitance = 1.1e-6;
    double capacitor_time_constant = 100e-6;  ///< Ce times its series resistance.
    // Two traits that the stock board is suspected of. docs/experiments.md has their fitted values.
    double shunt_resistance = 0;  ///< From each lead to the supply. Zero for none.
    double shunt_mismatch = 0;
    double capacitor_offset = 0;  ///< Volts across the positive Ce's series resistance.
    double impedance_update_rate = 100;
    double switch_leakage = 10e-12;
    double switch_isolation_db = 65;
    double adc_reference = 4.5;
    double adc_bottom = 0;  ///< The volts of code 0. The top is the reference above that.
    double adc_resistance = 20;
    double adc_capacitance = 47e-6;
    double adc_input_resistance = 10e3;  ///< The load that the ADC's buffer puts on the device.
    double adc_noise = 0.5;              ///< Steps rms, before quantisation.
    // The shares by which the real parts may differ from these figures.
    double gain_tolerance = 0.02;  ///< The references and the attenuation together.
    double volt_tolerance = 0;     ///< Of the volt itself, where the gains are known better than that.
    double resistance_tolerance = 0.3;
    double capacitance_tolerance = 0.1;
    double filter_tolerance = 0.2;
    double match_tolerance = 0.01;  ///< Of one lead's DAC's span against the other's.
    std::string date{};             ///< When the board was measured, as 2026-03-31. Empty if it never was.
    int valid_days = 0;             ///< After that date. Zero if it never falls due.
    /// The names of the figures that the calibration of that date only assumed, if its file says.
    std::optional<std::vector<std::string>> not_measured{};
    std::vector<CapacitorPoint> capacitor_table{
        {1.0, 1.428e-9, 1028e3}, {1.1, 2.857e-9, 996e3},  {1.2, 8.051e-9, 869e3},  {1.3, 18.046e-9, 614e3},
        {1.4, 31.342e-9, 407e3}, {1.5, 46.089e-9, 305e3}, {1.6, 61.807e-9, 241e3}, {1.7, 74.869e-9, 278e3},
        {1.8, 91.083e-9, 221e3}, {1.9, 107.77e-9, 184e3}, {2.0, 124.83e-9, 154e3}};
    bool through_adc = true;

    [[nodiscard]] static const std::vector<Figure>& figures();
    [[nodiscard]] bool has(const Figure& figure) const {
        return figure.only_with == nullptr || design.*figure.only_with;
    }
    /// Throws Error, naming the figure that no board could have.
    void check() const;

    /// The board as a device's own samples see it: with no filter, and by a volt that is not the board's.
    [[nodiscard]] Calibration without_adc() const;
    /// Of one over Re, which a smaller Re moves by more than its own share.
    [[nodiscard]] double conductance_tolerance() const { return resistance_tolerance / (1 - resistance_tolerance); }
    /// Of volts at the leads.
    [[nodiscard]] double stimulus_tolerance() const { return std::hypot(gain_tolerance, volt_tolerance); }
    /// Of volts at the output.
    [[nodiscard]] double level_tolerance() const { return through_adc ? stimulus_tolerance() : 0; }
    /// Of the one over the other. The volt cancels only if it is the board's in both.
    [[nodiscard]] double transfer_tolerance() const { return through_adc ? gain_tolerance : stimulus_tolerance(); }

    // What the signal DACs reach, over all their ranges.

    [[nodiscard]] double lowest_differential() const;
    [[nodiscard]] double highest_differential() const;
    /// In the finest range.
    [[nodiscard]] double differential_step() const { return common_mode_step() / attenuation; }
    [[nodiscard]] double common_mode_step() const;
    /// The share of the common mode that the board itself may turn into a differential signal.
    [[nodiscard]] double own_leak() const { return design.dac_per_lead ? match_tolerance / attenuation : 0; }
    /// Whether one DAC's code stands for the differential signal, and the other's for the common mode.
    [[nodiscard]] bool codes_are_signals() const { return design.ranges.size() == 1 && !design.dac_per_lead; }
    [[nodiscard]] bool has_mains_source() const { return design.mains_gain > 0; }
    /// Whether a peak is beyond the common-mode DAC, unless it drives the mains source.
    [[nodiscard]] bool needs_mains_source(double peak) const { return has_mains_source() && peak > midpoint; }

    // To the nearest code.

    /// Sets the drive and the relays, in the finest range that holds the signal. False if it is cut short even so.
    bool set_signals(wire::Outputs& outputs, double common_mode, double differential, bool capacitive) const;
    [[nodiscard]] std::uint8_t resistor_code(double ohms) const;
    [[nodiscard]] std::uint16_t control_code(double volts) const;
    [[nodiscard]] double control_for(double farads) const;
    /// The ohms that seem to be across a capacitor that is set to this: its leakage, and its series resistance's loss.
    [[nodiscard]] double leakage(double farads, double hertz) const;
    /// The series resistance, as far as the table's loss allows for it, and the leakage that is left at DC.
    struct Losses {
        double time_constant = 0;
        double leakage = 0;
    };
    [[nodiscard]] Losses losses(const CapacitorPoint& point) const;
    /// The other way: the table's line for a capacitor with this leakage at DC.
    [[nodiscard]] CapacitorPoint capacitor_point(double control, double farads, double leakage_at_dc) const;

    // From a code.

    [[nodiscard]] double common_mode(const wire::Outputs& outputs) const;
    [[nodiscard]] double differential(const wire::Outputs& outputs) const;
    [[nodiscard]] double resistance(std::uint8_t code) const;
    [[nodiscard]] double control_volts(std::uint16_t code) const;
    [[nodiscard]] double capacitance(std::uint16_t code) const { return capacitance_at(control_volts(code)); }
    [[nodiscard]] double capacitance_at(double control) const;
    [[nodiscard]] double adc_volts(std::uint16_t code) const;
    [[nodiscard]] double adc_code_volts() const;
    /// The least change that it shows, which with fewer than 16 bits is more than one code.
    [[nodiscard]] double adc_step() const;
    [[nodiscard]] std::uint16_t adc_top_code() const {
        return static_cast<std::uint16_t>(0xFFFFU << design.unused_bits);
    }
};

}  // namespace ecgtester
