// Reads the file that describes a simulated device. docs/devices.md gives the format.
#pragma once

#include <filesystem>

#include "firmware/simulator/device.hpp"
#include "instrument/formats/netlist/design.hpp"

namespace ecgtester::simulator {

/// `path` is a netlist or a device file. The files that it names come from `files`.
/// Throws Error, naming the line or the key that is wrong.
[[nodiscard]] Device load_device(const std::filesystem::path& path, const FileSource& files);
/// The same, with those files beside it.
[[nodiscard]] Device load_device(const std::filesystem::path& path);

}  // namespace ecgtester::simulator
