// Plays a common-mode and a differential sine together, a step at a time, and reads the gain of each at the ADC.
// The large one also dithers the small one, which is only a few of the ADC's codes high.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "instrument/analysis/transfer/loopback_model.hpp"
#include "instrument/measure/calibration/calibrate.hpp"

namespace ecgtester {

/// Neither is a harmonic of the other, or of the mains.
struct TonePair {
    double common_mode = 0;
    double differential = 0;
};

/// From well below the ADC's filter to well above it.
constexpr std::array<TonePair, 4> filter_tones{{{14, 34}, {86, 22}, {170, 26}, {430, 38}}};

struct ToneStep {
    wire::Electrodes electrodes{};
    TonePair hertz;
    double common_mode_volts = 0;
    double differential_volts = 0;
    double seconds = 0;  ///< After it has settled.
};

/// One run.
struct ToneStage {
    std::string name{};
    std::vector<ToneStep> steps{};
};

struct StepGains {
    LoopbackGain common_mode;
    LoopbackGain differential;
    double mean_volts = 0;
    bool at_rail = false;
};

class ToneSteps {
public:
    ToneSteps(Bench& bench, double settling_seconds, CalibrationListener listener);

    /// Tells what is left to play, for the listener.
    void expect(const std::vector<ToneStage>& stages, const ToneStage& first = {});
    [[nodiscard]] std::vector<StepGains> play(const ToneStage& stage);
    /// Plays them all for a fit. Throws Unmeasurable if the ADC's range ends.
    [[nodiscard]] std::vector<LoopbackGain> gather(const std::vector<ToneStage>& stages);
    /// Without the hold and the filter, as the bench's calibration has them.
    [[nodiscard]] Transfer plain(const LoopbackGain& gain) const;

private:
    [[nodiscard]] double seconds_of(const ToneStage& stage) const;
    [[nodiscard]] Settings settings_for(const ToneStep& step) const;

    Bench& bench_;
    double settling_seconds_;
    CalibrationListener listener_;
    double seconds_in_all_ = 0;
};

/// Throws Unmeasurable if the fit of these gains, in their order, leaves one unexplained.
void require_fit(const Estimator& estimate, const std::vector<LoopbackGain>& gains);

}  // namespace ecgtester
