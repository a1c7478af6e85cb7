// The analog boards that the daemon can be given, each with its calibration and the commands that have its ranges.
#pragma once

#include <map>
#include <string>

#include "server/commands/command_set.hpp"

namespace ecgtester {

class AnalogBoards {
public:
    /// Any other board than these two has the figures that the simulator gives it.
    AnalogBoards(const Calibration& first, const Calibration& configured, Calibration first_parts);

    /// The name of the one that the daemon started with.
    [[nodiscard]] const std::string& first() const { return first_; }
    [[nodiscard]] const Setup& presets() const { return presets_; }
    [[nodiscard]] const Calibration& calibration(const std::string& name);
    /// What the simulator builds it from.
    [[nodiscard]] const Calibration& parts(const std::string& name) {
        return name == first_ ? first_parts_ : calibration(name);
    }
    /// It lasts as long as this does, since a message may be half way through it when the board changes.
    [[nodiscard]] const CommandSet& commands(const std::string& name);

private:
    std::string first_;
    Calibration first_parts_;
    std::map<std::string, Calibration> calibrations_;
    std::map<std::string, CommandSet> commands_;
    Setup presets_;
};

}  // namespace ecgtester
