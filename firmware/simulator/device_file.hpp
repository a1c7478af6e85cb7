// Reads the file that describes a simulated device. docs/devices.md gives the format.
#pragma once

#include <filesystem>

#include "firmware/simulator/device.hpp"

namespace ecgtester::simulator {

/// `path` is a netlist or a device file. The files that it names are beside it, or else in `other_folder`.
/// Throws Error, naming the line or the key that is wrong.
[[nodiscard]] Device load_device(const std::filesystem::path& path, const std::filesystem::path& other_folder = {});

}  // namespace ecgtester::simulator
