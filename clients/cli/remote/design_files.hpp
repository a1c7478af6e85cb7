// A simulated device on this computer, with every file that it needs.
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "instrument/formats/netlist/design.hpp"

namespace ecgtester::cli {

struct DesignFiles {
    /// Of a netlist, or of a device file that names one.
    std::optional<simulator::Design> design;
    std::vector<std::filesystem::path> companions;

    /// Of any file; one that is neither of those has no design and no companions.
    explicit DesignFiles(const std::filesystem::path& path);
};

}  // namespace ecgtester::cli
