// Reads the file that describes a simulated device. docs/devices.md gives the format.
#pragma once

#include <filesystem>

#include "firmware/simulator/device.hpp"

namespace ecgtester::simulator {

/// Throws Error, naming the line or the key that is wrong.
[[nodiscard]] Device load_device(const std::filesystem::path& path);

}  // namespace ecgtester::simulator
