// One build of an analog board, between its codes and the volts, ohms and farads of the circuit.
#pragma once

#include <array>
#include <cstdint>

#include "firmware/simulator/circuit.hpp"
#include "firmware/simulator/noise.hpp"
#include "firmware/simulator/world.hpp"
#include "transport/wire/messages.hpp"

namespace ecgtester::simulator {

/// The volts of the ADC's lowest code, and its span.
struct AdcRange {
    double bottom = 0;
    double span = 0;
};

class Converters {
public:
    explicit Converters(const World& world);

    [[nodiscard]] Network network() const;
    [[nodiscard]] Excitation excitation(const wire::Outputs& outputs);
    [[nodiscard]] std::uint16_t adc_code(double volts);
    void switch_input(AdcRange range) {
        parts_.adc_bottom = range.bottom;
        parts_.adc_reference = range.span;
    }
    void restart_noise();

private:
    /// Factors on the nominal values of one electrode's parts.
    struct Mismatch {
        double resistance = 1;
        double capacitance = 1;
        double blocking = 1;
    };

    [[nodiscard]] Excitation::Electrode electrode(std::size_t side, wire::Electrode codes) const;

    [[nodiscard]] Excitation from_own_dacs(wire::Drive codes) const;

    Parts parts_;
    leads::BySite<Tap> taps_;
    bool parasitics_;
    std::uint64_t seed_;
    std::array<Mismatch, 2> mismatch_{};
    double dac_mismatch_ = 0;  ///< By which DAC0's volts are high and DAC1's low, together.
    Noise noise_{0};
    // The latest, since they change far less often than the signals.
    wire::Electrodes codes_{};
    std::array<Excitation::Electrode, 2> electrodes_{};
};

}  // namespace ecgtester::simulator
