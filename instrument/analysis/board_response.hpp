// What the board itself does to a signal: the DAC holds each value for a sample, and an RC filter precedes the ADC.
// A device's own samples meet only the first.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "instrument/analysis/transfer.hpp"
#include "instrument/board/calibration.hpp"

namespace ecgtester {

class BoardResponse {
public:
    BoardResponse(const Calibration& calibration, double rate)
        : BoardResponse(calibration.adc_resistance * calibration.adc_capacitance, rate) {}
    BoardResponse(double time_constant, double rate)
        : rate_(rate),
          time_constant_(time_constant),
          decay_(time_constant_ > 0 ? std::exp(-1 / (rate * time_constant_)) : 0) {}

    [[nodiscard]] Phasor filter(double hertz) const { return 1.0 / Phasor{1, two_pi * hertz * time_constant_}; }

    /// ADC samples over DAC samples, with a plain wire for a device.
    [[nodiscard]] Phasor wire(double hertz) const {
        const Phasor delay = std::polar(1.0, -two_pi * hertz / rate_);
        return (1 - decay_) * delay / (1.0 - decay_ * delay);
    }

    /// The same with a device whose gain `device(hertz)` is known, and levels off far above the sample rate. The hold's
    /// images pass it too, and fold back.
    template <class Device>
    [[nodiscard]] Phasor through(const Device& device, double hertz) const {
        constexpr int images = 8;
        const Phasor beyond = device(2 * images * rate_).real();
        const Phasor hold = (1.0 - std::polar(1.0, -two_pi * hertz / rate_)) * Phasor{0, -rate_ / two_pi};
        Phasor sum = beyond * wire(hertz);
        for (int image = -images; image <= images; ++image) {
            const double at = hertz + image * rate_;
            sum += (device(at) - beyond) * filter(at) * hold / at;
        }
        return sum;
    }

    /// What it does to either if the DAC steps a little after the ADC has taken its sample.
    [[nodiscard]] Phasor lag(double seconds, double hertz) const {
        return 1.0 + seconds * rate_ * (std::polar(1.0, -two_pi * hertz / rate_) - 1.0);
    }

    /// Takes the board out of a ratio of ADC samples to DAC samples.
    ///
    /// The hold's images around the sample rate fold back onto the tone if the device lets them through, and are gone
    /// if it does not. Only a device with next to no phase shift is wide enough for the first. That is a guess, so the
    /// difference goes into the deviation.
    [[nodiscard]] Transfer device_alone(const Transfer& ratio) const {
        const double angle = two_pi * ratio.hertz / rate_;
        const Phasor delay = std::polar(1.0, -angle);
        const Phasor if_wide = ratio.gain / wire(ratio.hertz);
        const Phasor if_narrow = ratio.gain / (filter(ratio.hertz) * (1.0 - delay) / Phasor{0, angle});
        constexpr double two_degrees = 0.035;
        const bool wide = time_constant_ > 0 && std::abs(if_wide.imag()) < two_degrees * std::abs(if_wide.real());
        return {ratio.hertz, wide ? if_wide : if_narrow,
                std::hypot(ratio.deviation / std::abs(filter(ratio.hertz)),
                           (std::abs(if_wide) - std::abs(if_narrow)) / coverage),
                ratio.timing};
    }

    /// Takes stimulus sample n, and returns ADC sample n as it would be behind a plain wire.
    double through_wire(double stimulus) { return std::exchange(state_, stimulus + (state_ - stimulus) * decay_); }

private:
    double rate_;
    double time_constant_;
    double decay_;
    double state_ = 0;
};

/// The share by which the filter's tolerance could move the gain at `hertz`, against that at another frequency.
[[nodiscard]] inline double filter_doubt(const Calibration& calibration, double hertz, double against) {
    const auto moved_by = [&](double share) {
        const auto loss = [&](double f) {
            const double x = two_pi * f * calibration.adc_resistance * calibration.adc_capacitance;
            return std::hypot(1, x) / std::hypot(1, x * (1 + share));
        };
        return std::abs(loss(hertz) / loss(against) - 1);
    };
    return std::max(moved_by(-calibration.filter_tolerance), moved_by(calibration.filter_tolerance));
}

/// The radians by which it could move the phase.
[[nodiscard]] inline double filter_phase_doubt(const Calibration& calibration, double hertz) {
    const double x = two_pi * hertz * calibration.adc_resistance * calibration.adc_capacitance;
    return std::atan(x) - std::atan(x * (1 - calibration.filter_tolerance));
}

}  // namespace ecgtester
