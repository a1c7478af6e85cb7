#include "firmware/simulator/spice/routing.hpp"

namespace ecgtester::simulator::spice {

std::shared_ptr<const Netlist> along(const Route& route, std::shared_ptr<const Netlist> netlist) {
    if (!netlist->terminals.has_leads()) return netlist;
    leads::Potentials shares;
    for (const leads::Site site : leads::all_sites) shares[site] = route.taps[site].share;
    auto routed = std::make_shared<Netlist>(*netlist);
    routed->terminals.choose_lead(route.channel, shares);
    return routed;
}

}  // namespace ecgtester::simulator::spice
