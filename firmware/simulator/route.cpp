#include "firmware/simulator/route.hpp"

#include <algorithm>

namespace ecgtester::simulator {
namespace {

using leads::all_sites;
using leads::Site;

/// Every electrode that is only ever a positive input gets the signal. That is all that a parallel wiring can be.
leads::Wiring positive_inputs_driven(const Device& device) {
    leads::Wiring wiring;
    for (const Site site : all_sites) {
        const auto has_sign = [&](double sign) {
            return std::ranges::any_of(device.channels, [&](const Channel& c) { return sign * c.weights[site] > 0; });
        };
        wiring.shares[site] = has_sign(1) && !has_sign(-1) ? 1 : 0;
    }
    return wiring;
}

}  // namespace

Route route_for(const Device& device, const leads::WiringPtr& wiring, std::string_view label) {
    if (device.channels.empty()) return {};
    Route route;
    if (const auto named = std::ranges::find(device.channels, label, &Channel::label); named != device.channels.end())
        route.channel = static_cast<std::size_t>(named - device.channels.begin());
    const leads::Weights& lead = device.channels[route.channel].weights;
    const leads::Wiring wired = !wiring
                                    ? one_electrode(std::ranges::max(all_sites, {}, [&](Site s) { return lead[s]; }))
                                : wiring->is_parallel ? positive_inputs_driven(device)
                                                      : *wiring;
    const double middle = wired.middle();
    for (const Site site : all_sites) {
        const double share = wired.potentials()[site] - middle;
        route.taps[site] = {share, share > 0 ? 0U : 1U};
    }
    return route;
}

}  // namespace ecgtester::simulator
