// The mean, the spread and the trend of some values.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace ecgtester {

/// Welford's running mean and variance, which lose nothing to a large offset.
class Moments {
public:
    void add(double value) {
        lowest_ = std::min(lowest_, value);
        highest_ = std::max(highest_, value);
        const double before = value - mean_;
        mean_ += before / ++count_;
        squares_ += before * (value - mean_);
    }

    [[nodiscard]] double count() const { return count_; }
    [[nodiscard]] double lowest() const { return lowest_; }
    [[nodiscard]] double highest() const { return highest_; }
    [[nodiscard]] double span() const { return highest_ - lowest_; }
    [[nodiscard]] double mean() const { return mean_; }
    /// The rms about the mean.
    [[nodiscard]] double deviation() const { return count_ > 0 ? std::sqrt(squares_ / count_) : 0; }
    [[nodiscard]] double rms() const { return std::hypot(mean_, deviation()); }

private:
    double count_ = 0;
    double lowest_ = std::numeric_limits<double>::infinity();
    double highest_ = -std::numeric_limits<double>::infinity();
    double mean_ = 0;
    double squares_ = 0;
};

[[nodiscard]] Moments moments_of(const std::vector<double>& values);
/// Of the means of each `width` values in turn.
[[nodiscard]] Moments block_means(const std::vector<double>& values, std::size_t width);
/// Less the polynomial of this degree that fits them best.
[[nodiscard]] std::vector<double> detrended(std::vector<double> values, std::size_t degree);

}  // namespace ecgtester
