// What the board itself does to a signal: the DAC holds each value for a sample, and an RC filter precedes the ADC.
#pragma once

#include <cmath>
#include <utility>

#include "instrument/analysis/transfer.hpp"
#include "instrument/board/calibration.hpp"

namespace ecgtester {

class BoardResponse {
public:
    BoardResponse(const Calibration& calibration, double rate)
        : rate_(rate),
          time_constant_(calibration.adc_resistance * calibration.adc_capacitance),
          decay_(std::exp(-1 / (rate * time_constant_))) {}

    [[nodiscard]] Phasor filter(double hertz) const { return 1.0 / Phasor{1, two_pi * hertz * time_constant_}; }

    /// Takes the board out of a ratio of ADC samples to DAC samples.
    ///
    /// The hold's images around the sample rate fold back onto the tone if the device lets them through, and are gone
    /// if it does not. Only a device with next to no phase shift is wide enough for the first.
    [[nodiscard]] Phasor device_alone(Phasor ratio, double hertz) const {
        const double angle = two_pi * hertz / rate_;
        const Phasor delay = std::polar(1.0, -angle);
        const Phasor if_wide = ratio / ((1 - decay_) * delay / (1.0 - decay_ * delay));
        constexpr double two_degrees = 0.035;
        if (std::abs(if_wide.imag()) < two_degrees * std::abs(if_wide.real())) return if_wide;
        return ratio / (filter(hertz) * (1.0 - delay) / Phasor{0, angle});
    }

    /// Takes stimulus sample n, and returns ADC sample n as it would be behind a plain wire.
    double through_wire(double stimulus) { return std::exchange(state_, stimulus + (state_ - stimulus) * decay_); }

private:
    double rate_;
    double time_constant_;
    double decay_;
    double state_ = 0;
};

}  // namespace ecgtester
