// Finds the markers around a measurement's runs among a device's samples.
#pragma once

#include <optional>

#include "instrument/analysis/timing/clock_fit.hpp"
#include "instrument/dsp/phasor.hpp"

namespace ecgtester {

/// The markers' band must fit below half of this sample rate.
constexpr double least_marked_rate = 70;

/// For one device, whose filters turn every marker alike. So the first that is found counts as on time.
class MarkerFinder {
public:
    explicit MarkerFinder(double nominal_rate) : rate_(nominal_rate) {}

    /// The markers that start between two of the samples, as if each had been played at `time`.
    [[nodiscard]] std::vector<Landmark> find(const DeviceSamples& samples, double from, double to, double time);

private:
    double rate_;
    std::optional<Phasor> first_peak_;
};

}  // namespace ecgtester
