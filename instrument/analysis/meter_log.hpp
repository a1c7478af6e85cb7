// What a device's own beat detector and heart-rate meter said.
#pragma once

#include <vector>

namespace ecgtester {

/// Both lists are in order. A place is the index of one of the device's samples or a time, as its user says.
struct MeterLog {
    static constexpr double most_beats_per_minute = 1000;

    struct Rate {
        double place = 0;
        double beats_per_minute = 0;  ///< Zero while the meter shows none.
    };

    std::vector<double> beats{};
    std::vector<Rate> rates{};
    double time_doubt = 0;  ///< The seconds by which all the times may be too late, or too early.
    /// Only the meter's own answers have placed it in time, so all the times may be too early by any amount.
    bool may_be_early = false;

    [[nodiscard]] bool empty() const { return beats.empty() && rates.empty(); }

    /// With each place put through `convert`, which must keep their order.
    template <class Convert>
    [[nodiscard]] MeterLog placed(Convert convert) const {
        MeterLog moved = *this;
        for (double& beat : moved.beats) beat = convert(beat);
        for (Rate& rate : moved.rates) rate.place = convert(rate.place);
        return moved;
    }

    /// The rates, or for want of any those of a meter that shows each interval between beats as it ends.
    [[nodiscard]] std::vector<Rate> rates_or_intervals() const {
        std::vector<Rate> shown = rates;
        for (std::size_t i = 1; rates.empty() && i < beats.size(); ++i) {
            if (beats[i] > beats[i - 1]) shown.push_back({beats[i], 60 / (beats[i] - beats[i - 1])});
        }
        return shown;
    }
};

}  // namespace ecgtester
