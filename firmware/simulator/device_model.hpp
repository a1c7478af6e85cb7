// The equations of a device under test, from its two input voltages to its output.
#pragma once

#include "firmware/simulator/device.hpp"
#include "firmware/simulator/equations.hpp"

namespace ecgtester::simulator {

struct DeviceTerminals {
    Signal positive;
    Signal negative;
    Signal noise;
    Signal digital_output;  ///< What a digital stage last put out.
    /// What a lead-off detector in the device would measure between its inputs; infinite with a lead open.
    double lead_resistance = 0;
};

Signal model_device(Equations& equations, const Device& device, const DeviceTerminals& terminals);

}  // namespace ecgtester::simulator
