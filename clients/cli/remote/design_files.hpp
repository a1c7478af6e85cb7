// A simulated device on this computer, with every file that it needs.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "instrument/formats/netlist/design.hpp"

namespace ecgtester::cli {

struct DesignFiles {
    /// Of a netlist or a drawing, or of a device file that names one.
    std::optional<simulator::Design> design;
    std::vector<std::filesystem::path> companions;
    std::string digital_output;  ///< That key of a device file that names a netlist, as JSON. Empty if it has none.

    /// Of any file; one that is none of those has no design and no companions. `amend` may change the design before its
    /// companions are looked for.
    explicit DesignFiles(const std::filesystem::path& path, const std::function<void(simulator::Design&)>& amend = {});
};

}  // namespace ecgtester::cli
