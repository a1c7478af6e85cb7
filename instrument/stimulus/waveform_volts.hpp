// A waveform's samples, which all the scales of one file share.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace ecgtester {

/// Samples in a row that the file lacks.
struct Gap {
    std::size_t first = 0;
    std::size_t count = 0;

    bool operator==(const Gap&) const = default;
};

/// The part of a waveform that grows with its length.
struct SharedSamples {
    /// There must be some values.
    explicit SharedSamples(std::vector<float> numbers, std::vector<Gap> bridged = {})
        : values(std::move(numbers)),
          gaps(std::move(bridged)),
          lowest(std::ranges::min(values)),
          highest(std::ranges::max(values)) {}

    std::vector<float> values;
    std::vector<Gap> gaps;  ///< Where missing values were filled in, in order.
    float lowest;
    float highest;
};

/// Shared samples times a scale. Each is rounded to a float, as if it had been stored so.
class WaveformVolts {
public:
    WaveformVolts() = default;
    explicit WaveformVolts(std::shared_ptr<const SharedSamples> samples, double scale = 1)
        : samples_(std::move(samples)), values_(samples_->values), scale_(scale) {}

    [[nodiscard]] std::size_t size() const { return values_.size(); }
    [[nodiscard]] bool empty() const { return values_.empty(); }
    [[nodiscard]] float operator[](std::size_t index) const { return scaled(values_[index]); }
    [[nodiscard]] std::vector<float> piece(std::size_t first, std::size_t count) const {
        std::vector<float> volts(count);
        std::ranges::transform(values_.subspan(first, count), volts.begin(), [this](float v) { return scaled(v); });
        return volts;
    }
    /// The lowest and the highest. There must be some.
    [[nodiscard]] std::pair<float, float> range() const {
        return std::minmax({scaled(samples_->lowest), scaled(samples_->highest)});
    }
    [[nodiscard]] std::span<const Gap> gaps() const { return samples_ ? samples_->gaps : std::span<const Gap>{}; }
    [[nodiscard]] const std::shared_ptr<const SharedSamples>& shared() const { return samples_; }

private:
    [[nodiscard]] float scaled(float value) const { return static_cast<float>(value * scale_); }

    std::shared_ptr<const SharedSamples> samples_;
    std::span<const float> values_;
    double scale_ = 1;
};

}  // namespace ecgtester
