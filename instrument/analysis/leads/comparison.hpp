// The figures that compare a device's leads with each other, from what they showed under one or more wirings.
#pragma once

#include "instrument/analysis/leads/pickup.hpp"
#include "instrument/analysis/model/finding.hpp"
#include "instrument/leads/paths.hpp"

namespace ecgtester::leads {

/// Its figures throw Defective if most of the leads show no signal, and Unmeasurable if they cannot tell.
class Comparison {
public:
    /// What one channel showed under one wiring.
    struct Sighting {
        const Channel* channel;
        const Wiring* wiring;
        double share;  ///< That it should have shown.
        const Pickup* pickup;
    };

    Comparison(std::vector<Channel> channels, std::vector<Survey> surveys);
    Comparison(const Comparison&) = delete;
    Comparison& operator=(const Comparison&) = delete;

    /// The median of the leads' gains, each for the share that the lead should show.
    [[nodiscard]] double usual_gain() const;

    /// In percent, the furthest that any lead's gain is from that.
    [[nodiscard]] Reading gain_match() const;
    /// In percent, the furthest that any lead is from its share of the signal under any wiring, with its sign.
    [[nodiscard]] Reading lead_weights() const;
    /// The seconds from the earliest lead to the latest.
    [[nodiscard]] Reading skew() const;
    /// In percent of the signal, the most that shows in this channel while it should be flat.
    [[nodiscard]] Reading crosstalk(const std::string& label) const;
    /// The rms at the input of all else that it has then.
    [[nodiscard]] Reading flat_noise(const std::string& label) const;

    /// Swapped electrodes, and channels that are dead, duplicated or go out of step.
    [[nodiscard]] std::vector<Finding> faults() const;

private:
    /// For each channel that is ever driven, the sighting with its largest share.
    [[nodiscard]] std::vector<Sighting> strongest() const;
    [[nodiscard]] std::vector<Sighting> flat_sightings(const std::string& label) const;
    [[nodiscard]] std::vector<Finding> dead_channels() const;
    [[nodiscard]] std::vector<Finding> duplicates() const;
    [[nodiscard]] std::optional<Finding> slip() const;

    std::vector<Channel> channels_;
    std::vector<Survey> surveys_;
    std::vector<Sighting> sightings_;  ///< Survey by survey.
};

/// The swap of electrodes that explains these far better than the right connections do, if there is one.
[[nodiscard]] std::optional<Finding> find_swap(const std::vector<Comparison::Sighting>& sightings);

}  // namespace ecgtester::leads
