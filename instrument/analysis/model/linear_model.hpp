// The linear filter that best explains an aligned run's output from its stimulus.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "instrument/analysis/statistics.hpp"

namespace ecgtester {

/// A weighted sum of low-pass filters from 0.05 Hz up. It can follow any ordinary front end's response, but is too
/// smooth to pick a single line, such as the mains, out of an ECG's harmonics.
class LinearModel {
public:
    /// Fits it on these stretches, which are in order and may each have a level of their own. It leaves out the
    /// filters below `slowest_hertz`.
    LinearModel(Signals& run, Signals::Part part, const std::vector<Stretch>& stretches, double slowest_hertz = 0);

    struct Sample {
        std::int64_t index;
        double stimulus;      ///< As it would reach the ADC through a plain wire.
        double predicted;     ///< Without the output's own level.
        double interference;  ///< What the rest of the stimulus adds, where only the function is modelled.
        double output;
    };
    /// Goes through a stretch's samples in order, apart from those in gaps.
    void replay(Stretch stretch, const std::function<void(const Sample&)>& visit) const;
    /// The same for those of the stretches, with the number of each.
    void replay_fitted(const std::function<void(std::size_t, const Sample&)>& visit) const;

    [[nodiscard]] double level(std::size_t stretch) const { return levels_.at(stretch); }
    [[nodiscard]] double seconds() const { return seconds_; }
    /// Root mean squares about the mean, over the fitted stretches.
    [[nodiscard]] double stimulus_rms() const { return stimulus_rms_; }
    [[nodiscard]] double predicted_rms() const { return predicted_rms_; }
    [[nodiscard]] double residue_rms() const { return residue_rms_; }
    /// The residue less the interference that was played.
    [[nodiscard]] double unexplained_rms() const { return unexplained_rms_; }
    /// Whether the stimulus moved, and the output clearly followed.
    [[nodiscard]] bool responds() const;
    [[nodiscard]] double gain() const { return predicted_rms_ / stimulus_rms_; }

private:
    LinearModel(Signals& run, Signals::Part part, std::vector<Stretch> stretches, double slowest_hertz,
                std::int64_t lead);
    [[nodiscard]] static std::int64_t best_lead(Signals& run, Signals::Part part, Stretch stretch);

    template <class Visit>
    void each(Stretch span, Visit visit) const;
    [[nodiscard]] Stretch fitted_span() const { return {stretches_.front().first, stretches_.back().end}; }
    [[nodiscard]] Sample sample_of(std::int64_t index, std::span<const double> terms, double output) const;
    void fit(double slowest_hertz);
    void assess();

    Signals& run_;
    Signals::Part part_;
    std::vector<Stretch> stretches_;
    std::int64_t lead_;  ///< The samples by which the filters get the stimulus ahead of its peak in the output.
    std::vector<double> factors_;
    std::vector<double> levels_;
    double seconds_ = 0;
    double stimulus_rms_ = 0;
    double predicted_rms_ = 0;
    double residue_rms_ = 0;
    double unexplained_rms_ = 0;
};

}  // namespace ecgtester
