#include "firmware/simulator/spice/findings.hpp"

#include "firmware/simulator/converters.hpp"
#include "firmware/simulator/spice/survey.hpp"

namespace ecgtester::simulator::spice {

Findings examine(const World& world, const std::stop_token& stop) {
    const Parts& parts = world.parts;
    return Survey{world.device.netlist, Converters{world}.network()}.examine(
        parts.adc_bottom, parts.adc_bottom + parts.adc_reference, stop);
}

}  // namespace ecgtester::simulator::spice
