// Fits one linear model to a recording of the quick loop, and looks at what is left over.
//
// The fit is by iteratively trimmed least squares: each round leaves out the faults that the round before has found.
#pragma once

#include "instrument/analysis/model/faults.hpp"
#include "instrument/analysis/transfer.hpp"
#include "instrument/dsp/periodic.hpp"
#include "instrument/dsp/steady_tones.hpp"

namespace ecgtester::quick_loop {

/// Evenly spaced by the device's clock, at less than 700 a second.
struct TimedSamples {
    std::vector<double> values{};  ///< NaN for a missing one.
    std::vector<double> times{};   ///< The loop's own.
    std::vector<Span> suspect{};   ///< Times that the first round is to leave out.
    double rate = 0;
    double resolution = 0;
    double rough_gain = 0;
    bool has_tracer = false;
    bool opens_recording = true;
    bool may_have_images = false;   ///< They are of an analog output that is held.
    FrequencyResponse prefilter{};  ///< What brought the device's own samples down to this rate.
};

/// The rms that the model leaves over, beyond the noise, in half a second.
struct BlockMisfit {
    Span span;
    double slow = 0;  ///< Below about 2 Hz.
    double fast = 0;
};

/// In the samples' unit. Each vector of values has one for each sample.
struct LoopFit {
    Periodic response;  ///< To the loop as it was played, without the prefilter.
    Periodic without_tracer;
    double top_hertz = 0;  ///< Above this those two lack the response.
    double gain = 0;       ///< At 10 Hz.
    double noise = 0;
    double usual_residual = 0;       ///< The median, over the half seconds, of the rms that is left over.
    std::vector<double> baseline{};  ///< The level, its drift, and any settling at the ends.
    bool settles = false;
    std::vector<double> slow{};      ///< The residual's running median.
    std::vector<double> modelled{};  ///< Everything together.
    std::vector<SteadyTone> tones{};
    Rails rails{};
    bool clips_usual_level = false;  ///< Then it has no faults, misfits or tones, and its gain is too low.
    std::vector<SampleFault> faults{};
    std::vector<BlockMisfit> misfits{};  ///< Only those that matter.
    /// The model's gain, over the loop's usual level. The deviation is for the samples that the fit was left with.
    std::function<Transfer(double hertz)> transfer{};
};

[[nodiscard]] LoopFit fit_loop(const TimedSamples& samples);

}  // namespace ecgtester::quick_loop
