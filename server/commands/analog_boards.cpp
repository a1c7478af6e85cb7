#include "server/commands/analog_boards.hpp"

#include "server/simulation/simulation.hpp"

namespace ecgtester {

AnalogBoards::AnalogBoards(const Calibration& first, const Calibration& configured, Calibration first_parts)
    : first_(first.design.name),
      first_parts_(std::move(first_parts)),
      calibrations_{{first_, first}, {configured.design.name, configured}},
      presets_(commands(first_).settings().presets()) {}

const Calibration& AnalogBoards::calibration(const std::string& name) {
    if (!calibrations_.contains(name)) calibrations_.emplace(name, simulator_defaults(name));
    return calibrations_.at(name);
}

const CommandSet& AnalogBoards::commands(const std::string& name) {
    return commands_.try_emplace(name, calibration(name)).first->second;
}

}  // namespace ecgtester
