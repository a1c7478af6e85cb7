// Finds the wiring that a command names, and the path that a connection has chosen.
#pragma once

#include "instrument/leads/paths.hpp"
#include "server/commands/context.hpp"

namespace ecgtester {

/// For a worker. A shipped wiring, or else an uploaded <name>.json. Null for an empty name.
[[nodiscard]] leads::WiringPtr find_wiring(const UserFiles& files, const std::string& name);

/// The instrument's wiring, and the channel of the connection's FETCh:CHANnel. Throws Error if the device lacks that.
[[nodiscard]] leads::Path chosen_path(Session& session);

}  // namespace ecgtester
