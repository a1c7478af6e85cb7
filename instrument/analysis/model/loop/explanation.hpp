// A recording of the loop with its model: the samples as a sound device would have given them, and the findings.
#pragma once

#include "instrument/analysis/device_response.hpp"
#include "instrument/analysis/model/loop/fit.hpp"

namespace ecgtester::quick_loop {

/// Samples with a steady clock, of any rate.
struct LoopSamples {
    std::span<const float> values;  ///< NaN for a missing one.
    DeviceClock clock;              ///< In the loop's time.
    Span span;                      ///< The times to explain.
    double resolution = 0;
    double rough_gain = 0;
    bool has_tracer = false;
    double scale = 1;  ///< The share of its usual level at which the loop was played.
    /// Times of lost samples that have been made up for. What is wrong near them is not a fault of its own.
    std::vector<Span> jumps{};
    /// The seconds of the recording at which a time lies.
    std::function<double(double time)> recorded_at{};
    bool opens_recording = true;  ///< Otherwise the span follows another.
    bool is_analog = false;
    bool may_have_images = false;  ///< The output is held.
    /// The times between the first and the last landmark. Beyond them the clock is only extrapolated.
    Span timed{-HUGE_VAL, HUGE_VAL};
    double share = 1;  ///< Of what was played, that reaches this lead.
};

class Explanation {
public:
    explicit Explanation(const LoopSamples& samples);

    [[nodiscard]] const LoopFit& fit() const { return fit_; }
    [[nodiscard]] Span span() const { return span_; }
    [[nodiscard]] const std::vector<Finding>& findings() const { return findings_; }
    /// Whether the response to slow signals is not linear, or varies in time.
    [[nodiscard]] bool varies_slowly() const { return varies_slowly_; }
    /// The recording's seconds at any loss that is too near one of its ends to be counted.
    [[nodiscard]] std::optional<double> uncounted_loss() const { return uncounted_loss_; }
    /// In order, the times at which the model stands in for more than a few samples.
    [[nodiscard]] const std::vector<Span>& gaps() const { return gaps_; }

    /// The samples with these indices, which may lie beyond the recording. The tones and the tracer are taken out, and
    /// the model stands in for what is wrong or missing. Clipping stays, since it is the device's true response.
    [[nodiscard]] std::vector<float> cleaned(std::span<const float> values, Stretch indices, bool keep_baseline) const;

    /// The model's gain, for the level at which the loop was played.
    [[nodiscard]] Transfer transfer(double hertz) const;
    /// The peak of one of the fit's tones, as the device gave it.
    [[nodiscard]] double peak_of(const SteadyTone& tone) const { return tone.peak / prefilter_(tone.hertz).real(); }
    /// One sigma of a gain that is read in this span of any loop, for what the model does not explain there.
    [[nodiscard]] double misfit_deviation(Span within, double hertz) const;

private:
    /// What a sample is to be replaced by.
    enum class Repair : std::uint8_t { none, lone, gap };

    [[nodiscard]] double place_of(double index) const;
    [[nodiscard]] Span times_of(Stretch places) const;
    void plan_repairs(const LoopSamples& samples, std::span<const double> values);
    void describe(const LoopSamples& samples);

    DeviceClock clock_;
    Span span_;
    double scale_;  ///< The share of the loop's usual level that the lead saw.
    double sign_;
    std::int64_t factor_;  ///< The device's samples for each of the model's.
    std::int64_t first_;   ///< The index of the model's first.
    FrequencyResponse prefilter_;
    TimedSamples thinned_;
    LoopFit fit_;
    std::vector<Repair> repairs_;
    std::vector<Span> gaps_;
    std::vector<Finding> findings_;
    bool varies_slowly_ = false;
    std::optional<double> uncounted_loss_;
};

}  // namespace ecgtester::quick_loop
