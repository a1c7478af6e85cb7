// The commands that are the same in every instrument: status, errors, synchronisation, help and the lock.
#pragma once

#include "scpi/tree.hpp"

namespace scpi {

/// Leaves *IDN?, *RST, *TST? and the other commands that depend on the instrument to the instrument.
void add_standard_commands(Tree& tree);

}  // namespace scpi
