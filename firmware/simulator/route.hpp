// How the board's one signal and two electrode settings reach a device that has more electrodes than two.
#pragma once

#include <string_view>

#include "firmware/simulator/device.hpp"
#include "instrument/leads/wiring.hpp"

namespace ecgtester::simulator {

/// Each electrode has its own network and switch, which follow the settings of the positive or of the negative side.
struct Tap {
    double share = 0;      ///< Of the differential signal, against the body.
    std::size_t side = 1;  ///< 0 for the positive one.

    bool operator==(const Tap&) const = default;
};

struct Route {
    leads::BySite<Tap> taps{};
    std::size_t channel = 0;  ///< The one that the ADC reads.

    bool operator==(const Route&) const = default;
};

/// Without a wiring, the channel gets the whole signal from one of its electrodes. Without a label it is the first.
[[nodiscard]] Route route_for(const Device& device, const leads::WiringPtr& wiring, std::string_view label);

}  // namespace ecgtester::simulator
