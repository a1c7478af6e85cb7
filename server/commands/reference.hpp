// The command table written out, for people and for programs.
#pragma once

#include <string>

#include "scpi/tree.hpp"

namespace ecgtester {

/// The text of docs/commands.md.
[[nodiscard]] std::string command_reference(const scpi::Tree& tree);

/// A line for each setting, command and query, with tabs between: which of these it is, its header, how many values
/// its <n> has, its default, its help, and for each parameter its syntax and the numbers that it takes.
[[nodiscard]] std::string command_table(const scpi::Tree& tree);

}  // namespace ecgtester
