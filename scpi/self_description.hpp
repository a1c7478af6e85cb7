// What an instrument says of its own commands: the replies to SYSTem:HELP? and SYSTem:HELP:HEADers?
#pragma once

#include <string>

namespace scpi {

class Tree;

/// The contents of the block of SCPI-99, 21.9.1: one header a line, marked if it is only a query or has none.
[[nodiscard]] std::string header_list(const Tree& tree);

/// Lists the first levels of the headers. explanation() accepts each of them.
[[nodiscard]] std::string where_to_start(const Tree& tree);

/// One line on a command, or on what can follow the start of a header. `name` is written as it is sent or as the
/// manual prints it. Throws -224, naming the nearest header, if it is neither.
[[nodiscard]] std::string explanation(const Tree& tree, const std::string& name);

}  // namespace scpi
