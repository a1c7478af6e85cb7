// The value of a sampled signal between its samples, by a windowed sinc.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace ecgtester {

/// Up to 0.465 of the rate it errs by under 0.03 %, and a level passes exactly. Unlike a resampler it keeps no state,
/// so a signal can be read at any place and on any clock.
class SincKernel {
public:
    /// `spacing` is the samples from one value that is asked for to the next. Above 1 the band narrows to suit those.
    explicit SincKernel(double spacing);
    /// The same, for a caller that makes many.
    [[nodiscard]] static SincKernel for_spacing(double spacing);

    /// The samples that it needs on either side.
    [[nodiscard]] std::int64_t reach() const { return static_cast<std::int64_t>(taps_ / 2); }
    [[nodiscard]] double at(std::span<const double> samples, double place) const;

private:
    std::size_t taps_;
    std::size_t phases_;
    std::vector<double> weights_;  ///< The taps for each phase from 0 to 1, both included.
};

}  // namespace ecgtester
