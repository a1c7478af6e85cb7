// The figures of one analog board, and the conversions between its codes and SI units.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester {

/// In volts, ohms, farads and amperes. The defaults are the stock board's.
struct Calibration {
    struct CapacitorPoint {
        double control = 0;
        double capacitance = 0;
        double leakage = 0;
    };

    /// One of the single figures, as the configuration file and a run's record name it.
    struct Figure {
        std::string_view name;
        double Calibration::*member;
        double min;
        double max;
    };

    double dac_reference = 4.5;
    double midpoint = 2.5;
    double attenuation = 1000;
    double series_resistance = 120;
    double potentiometer_resistance = 1e6;
    double wiper_resistance = 60;
    double control_reference = 3.3;
    double blocking_capacitance = 1.1e-6;
    double impedance_update_rate = 100;
    double switch_leakage = 10e-12;
    double switch_isolation_db = 65;
    double adc_reference = 4.5;
    double adc_resistance = 20;
    double adc_capacitance = 47e-6;
    double adc_input_resistance = 10e3;  ///< The load that the ADC's buffer puts on the device.
    double adc_noise = 0.5;              ///< Codes rms, before quantisation.
    // The shares by which the real parts may differ from these figures.
    double gain_tolerance = 0.02;  ///< The references and the attenuation together.
    double resistance_tolerance = 0.3;
    double capacitance_tolerance = 0.1;
    double filter_tolerance = 0.2;
    std::string date{};  ///< When the board was measured, as 2026-03-31. Empty if it never was.
    std::vector<CapacitorPoint> capacitor_table{
        {1.0, 1.428e-9, 1028e3}, {1.1, 2.857e-9, 996e3},  {1.2, 8.051e-9, 869e3},  {1.3, 18.046e-9, 614e3},
        {1.4, 31.342e-9, 407e3}, {1.5, 46.089e-9, 305e3}, {1.6, 61.807e-9, 241e3}, {1.7, 74.869e-9, 278e3},
        {1.8, 91.083e-9, 221e3}, {1.9, 107.77e-9, 184e3}, {2.0, 124.83e-9, 154e3}};

    [[nodiscard]] static const std::vector<Figure>& figures();
    /// Throws Error, naming the figure that no board could have.
    void check() const;

    // To the nearest code. The signal DACs' are not yet limited to their range, so that clipping can be seen.

    [[nodiscard]] double common_mode_code(double volts) const;
    [[nodiscard]] double differential_code(double volts) const;
    [[nodiscard]] std::uint8_t resistor_code(double ohms) const;
    [[nodiscard]] std::uint16_t control_code(double volts) const;
    [[nodiscard]] double control_for(double farads) const;
    /// The ohms across a capacitor that is set to this.
    [[nodiscard]] double leakage(double farads) const;

    // From a code.

    [[nodiscard]] double common_mode(std::uint16_t code) const;
    [[nodiscard]] double differential(std::uint16_t code) const { return common_mode(code) / attenuation; }
    [[nodiscard]] double resistance(std::uint8_t code) const;
    [[nodiscard]] double capacitance(std::uint16_t code) const;
    [[nodiscard]] double adc_volts(std::uint16_t code) const;
};

}  // namespace ecgtester
