// The device's gain at any frequency, from its response to the sweep.
#pragma once

#include <optional>
#include <vector>

#include "instrument/analysis/signals.hpp"

namespace ecgtester {

/// Where the sweep stands in an aligned run.
struct SweepPlace {
    Stretch before;   ///< Silence that gives the output's level.
    Stretch sweep;    ///< From its start, with what silence follows it.
    Stretch silence;  ///< Gives the noise.
    double slowdown = 1;
    Signals::Gaps gaps = Signals::Gaps::refuse;  ///< For the sweep and the silence before it.
};

/// The output's spectrum over the stimulus's is the device's impulse response, ringing and settling included. The gain
/// at a frequency is read from as short a part of that as will do, which keeps noise out. What a longer part would add
/// shows the error.
class SweptResponse {
public:
    SweptResponse(Signals& run, const SweepPlace& place);

    /// Nothing beyond the reach of the sweep or the response, or beside half the rate of a held output, where a tone
    /// meets its own image.
    [[nodiscard]] std::optional<Transfer> at(double hertz) const;
    /// The largest, in steps that only a very sharp resonance could hide between.
    [[nodiscard]] double peak_gain() const;

private:
    // These take the hertz and seconds of a sweep that is not slowed down.
    [[nodiscard]] double longest_window(double hertz) const;
    [[nodiscard]] std::vector<Phasor> windowed_gains(double hertz, const std::vector<double>& windows) const;
    [[nodiscard]] double variance_per_second(double hertz) const;

    BoardResponse board_;
    double slowdown_;
    double rate_;
    double seconds_;
    double lag_;
    Readout readout_;
    double rounding_ = 0;  ///< The output's step over the sweep's peak, if there is no noise to hide the steps.
    std::optional<double> hold_rate_;
    std::vector<std::vector<double>> impulses_;  ///< At the rate, half of it, and so on. Each wraps around.
    std::vector<float> stimulus_power_;
    std::vector<double> noise_power_;  ///< Per hertz, summed from zero up to each frequency.
};

}  // namespace ecgtester
