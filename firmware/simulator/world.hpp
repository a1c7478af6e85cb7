// What the simulator simulates: the values of the board's parts, and the device that is connected to it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "firmware/simulator/route.hpp"

namespace ecgtester::simulator {

/// In volts, ohms, farads and amperes.
struct Parts {
    struct CapacitorPoint {
        double control = 0;
        double capacitance = 0;
        double leakage = 0;        ///< At DC.
        double time_constant = 0;  ///< With its series resistance.
    };
    struct Range {
        double gain = 1;
        double offset = 0;
    };

    double dac_reference = 0;
    double midpoint = 0;
    double attenuation = 0;
    std::vector<Range> ranges{{}};
    double mains_gain = 0;
    double mains_capacitance = 0;
    bool floating = false;
    bool exact = false;  ///< Re and Ce have no mismatch.
    struct Span {
        double bottom = 0;
        double top = 0;
    };
    /// Only on a bare Due, whose own DACs drive one lead each, and which has no Re, Ce or switches.
    std::optional<std::array<Span, 2>> own_dacs{};
    double dac_mismatch = 0;  ///< The most by which their spans differ besides, as a share.
    double source_resistance = 0;
    double series_resistance = 0;
    double potentiometer_resistance = 0;
    double wiper_resistance = 0;
    double control_reference = 0;
    std::vector<CapacitorPoint> capacitor_table{};  ///< At least two points, by rising control voltage.
    double blocking_capacitance = 0;
    double shunt_resistance = 0;  ///< Zero for none.
    double shunt_mismatch = 0;
    double capacitor_offset = 0;
    double switch_leakage = 0;
    double switch_isolation_db = 0;
    double adc_reference = 0;
    double adc_bottom = 0;
    double adc_resistance = 0;
    double adc_capacitance = 0;
    double adc_input_resistance = 0;
    double adc_noise = 0;  ///< Steps rms.
};

// The shares by which Re and Ce may be off their values. Assumed: the board's description gives no figures.
constexpr double resistor_mismatch = 0.005;
constexpr double capacitor_mismatch = 0.01;

struct World {
    Parts parts{};
    Device device{};
    bool parasitics = true;
    std::uint64_t seed = 1;
    std::optional<Route> route{};  ///< Nothing leaves it to the device.

    [[nodiscard]] Route routed() const { return route.value_or(route_for(device, nullptr, {})); }
};

}  // namespace ecgtester::simulator
