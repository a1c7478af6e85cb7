// The linear filter that best explains a run's output from its stimulus.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "instrument/analysis/statistics.hpp"

namespace ecgtester {

/// From `first` up to `end`.
struct Stretch {
    std::int64_t first = 0;
    std::int64_t end = 0;
};

/// The samples by which the output lags the stimulus, or leads it if negative, judged from the stretch's first minute.
[[nodiscard]] std::int64_t find_delay(Signals& run, Signals::Part part, Stretch stretch);

/// A weighted sum of low-pass filters from 0.05 Hz up. It can follow any ordinary front end's response, but is too
/// smooth to pick a single line, such as the mains, out of an ECG's harmonics.
class LinearModel {
public:
    /// Fits it on these stretches, which are in order and may each have a level of their own.
    LinearModel(Signals& run, Signals::Part part, std::vector<Stretch> stretches);

    struct Sample {
        std::int64_t index;
        double stimulus;   ///< As it would reach the ADC through a plain wire.
        double predicted;  ///< Without the output's own level.
        double output;
    };
    /// Goes through the run's samples in order.
    void replay(const std::function<void(const Sample&)>& visit) const;

    /// Root mean squares about the mean, over the fitted stretches.
    [[nodiscard]] double stimulus_rms() const { return stimulus_rms_; }
    [[nodiscard]] double predicted_rms() const { return predicted_rms_; }
    [[nodiscard]] double residue_rms() const { return residue_rms_; }
    /// Whether the stimulus moved, and the output clearly followed.
    [[nodiscard]] bool responds() const;
    [[nodiscard]] double gain() const { return predicted_rms_ / stimulus_rms_; }

private:
    template <class Visit>
    void each(Visit visit) const;
    void fit();
    void assess();

    Signals& run_;
    Signals::Part part_;
    std::vector<Stretch> stretches_;
    std::int64_t delay_;
    std::vector<double> factors_;
    double stimulus_rms_ = 0;
    double predicted_rms_ = 0;
    double residue_rms_ = 0;
};

}  // namespace ecgtester
