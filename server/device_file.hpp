// Reads the file that describes a simulated device. docs/devices.md gives the format.
#pragma once

#include <filesystem>

#include "firmware/simulator/device.hpp"

namespace ecgtester {

/// Throws Error, naming the line or the key that is wrong.
[[nodiscard]] simulator::Device load_device(const std::filesystem::path& path);

}  // namespace ecgtester
