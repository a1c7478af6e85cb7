// A response made of the samples that a device took by itself, on its own clock.
#pragma once

#include <functional>

#include "instrument/analysis/response.hpp"

namespace ecgtester {

/// The share of a device's rate up to which its samples are interpolated faithfully, and no alias passes for a tone.
constexpr double usable_share_of_rate = 0.465;

/// From anything that can be read at any place: a run, a file, or memory.
struct DeviceSamples {
    std::int64_t count = 0;
    /// Is asked only for those from 0 up to `count`. A lost sample keeps its place, as NaN.
    std::function<std::vector<double>(std::int64_t first, std::size_t count)> read;
    std::string unit = "V";
    double resolution = 0;  ///< Zero to have it found from the samples.
    /// Where whatever carried them cuts them off, if that is known.
    double lowest = -HUGE_VAL;
    double highest = HUGE_VAL;
};

[[nodiscard]] DeviceSamples samples_in_memory(std::vector<double> values, std::string unit);

/// A value that is too large for a float counts as lost.
[[nodiscard]] std::vector<float> as_floats(const std::vector<double>& values);
/// The least step between their values.
[[nodiscard]] double resolution_of(const DeviceSamples& samples);

/// When each of them was taken, in the board's seconds from the stimulus's first recorded sample.
struct DeviceClock {
    struct Knot {
        double index = 0;
        double seconds = 0;
    };

    /// At least two, rising in both. Time is linear between them, and keeps its pace beyond the ends.
    std::vector<Knot> knots;
    double timing = 0;      ///< One sigma of a time, in seconds, apart from a latency that all share.
    double rate_doubt = 0;  ///< The mean rate's uncertainty, as a share of it.

    /// Sample 0 is at `start`.
    [[nodiscard]] static DeviceClock steady(double rate, double start) { return {{{0, start}, {rate, start + 1}}}; }

    [[nodiscard]] double seconds_at(double index) const;
    [[nodiscard]] double index_at(double seconds) const;
    /// The mean from the first knot to the last.
    [[nodiscard]] double rate() const;
};

/// Interpolates them at each of the stimulus's samples, of which there are `stimulus_rate` a second.
[[nodiscard]] std::unique_ptr<Response> device_response(DeviceSamples samples, DeviceClock clock, double stimulus_rate);

}  // namespace ecgtester
