// How long the baseline takes to come back after each disturbance in an aligned run.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "instrument/analysis/events.hpp"

namespace ecgtester {

/// Referred to the input.
constexpr double recovery_band_volts = 0.1e-3;

/// When a baseline was last outside a band, and last outside one that is narrower or wider by the baseline's own doubt.
class LastOutside {
public:
    LastOutside(double band, double doubt) : bands_{band - doubt, band, band + doubt} {}

    void add(double seconds, double baseline) {
        for (std::size_t i = 0; i < bands_.size(); ++i) {
            if (std::abs(baseline) > bands_[i]) times_[i] = std::max(seconds, 0.0);
        }
    }

    [[nodiscard]] double earliest() const { return times_[2]; }
    [[nodiscard]] Reading seconds(double timing_doubt) const {
        return {times_[1], std::hypot(std::max(times_[0] - times_[1], times_[1] - times_[2]), timing_doubt)};
    }

private:
    std::array<double, 3> bands_;
    std::array<double, 3> times_{};
};

struct Recovery {
    Event event;
    Reading seconds;  ///< A lower bound if it was not back before the next event, or the end.
};

/// The words for a recovery that is only a bound.
[[nodiscard]] std::string not_back_after(const Event& event, const Signals& run);

/// One for each event but a lead's opening. The baseline is the output less the device's response to the signal that
/// plays, and has recovered when it stays within the band of where it was before the first event.
[[nodiscard]] std::vector<Recovery> find_recoveries(Signals& run, std::optional<double> gain = std::nullopt);

}  // namespace ecgtester
