// Finds the markers that are played around a measurement's runs among a digital device's samples.
#pragma once

#include <optional>

#include "instrument/analysis/device_response.hpp"
#include "instrument/analysis/transfer.hpp"

namespace ecgtester {

struct Sighting {
    double index = 0;   ///< The device's, at the marker's start.
    double timing = 0;  ///< One sigma, in seconds.
};

/// For one device. Its filters shift every marker alike, so the first one that is found sets what counts as on time.
class MarkerFinder {
public:
    explicit MarkerFinder(double nominal_rate) : nominal_rate_(nominal_rate) {}

    /// In order, those that start between two indices, lie within the samples and have no gap in them.
    [[nodiscard]] std::vector<Sighting> find(const DeviceSamples& samples, double from, double to);

private:
    class Search;

    double nominal_rate_;
    std::optional<double> phase_;
};

}  // namespace ecgtester
