// The command reference, written from the command table.
#pragma once

#include <string>

#include "scpi/tree.hpp"

namespace ecgtester {

/// The text of docs/commands.md.
[[nodiscard]] std::string command_reference(const scpi::Tree& tree);

}  // namespace ecgtester
