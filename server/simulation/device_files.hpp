// Finds a simulated device by its name, and notes every file that it is read from.
#pragma once

#include <string>
#include <vector>

#include "firmware/simulator/device.hpp"
#include "instrument/storage/user_files.hpp"

namespace ecgtester {

struct FoundDevice {
    simulator::Device device;
    std::vector<SourceFile> files;  ///< Its own first, and then any netlist and libraries.
};

/// `file` is a device file or a netlist. `files` must not have been used before.
[[nodiscard]] FoundDevice find_device(const UserFiles& files, const std::string& file);
/// The same by the name that SIMulate:DUT takes, in which .json may be left out.
[[nodiscard]] FoundDevice find_device_named(const UserFiles& files, const std::string& name);

}  // namespace ecgtester
