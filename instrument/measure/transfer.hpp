// The device's complex gain for one sine: the measurement that most others are made of.
#pragma once

#include "instrument/analysis/statistics.hpp"
#include "instrument/measure/bench.hpp"

namespace ecgtester {

enum class Drive {
    differential,
    common_mode,
    positive_lead,  ///< The other lead stands still.
    negative_lead,
};

/// To hold one lead still, the common mode must be half the signal, and it moves in much larger steps.
class CommonModeTooCoarse : public Unmeasurable {
public:
    CommonModeTooCoarse() : Unmeasurable("the device takes too small a signal for the board to drive one lead alone") {}
};

struct Excitation {
    Setup setup;  ///< The electrodes and offsets.
    double hertz = 0;
    double level = 1e-3;  ///< The peak to try first.
    Drive drive = Drive::differential;
    double precision = 7e-4;  ///< The deviation to aim for, as a share of the gain.
    double dither = 0;        ///< The peak of a differential sine that keeps a tiny output from hiding within one step.
    bool electrodes_phase = false;  ///< What the electrodes add to the phase is needed too.
};

struct Measured {
    Transfer point;
    double level = 0;  ///< A peak at which the device was linear.
    Moments output;    ///< At that level.
    Readout readout;
};

/// About how long that takes if the device is prompt and linear.
[[nodiscard]] double transfer_seconds(double hertz);

/// Plays the sine twice at one level, to see that the device has settled, and once at half of it, to see that it is
/// linear. It plays again, longer or lower, until both hold. Throws Unmeasurable if they never do.
[[nodiscard]] Measured measure_transfer(Bench& bench, const Excitation& excitation);

}  // namespace ecgtester
