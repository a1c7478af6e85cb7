// Starts the instrument and its listeners, and serves until it is told to stop.
#pragma once

#include "server/options.hpp"

namespace ecgtester {

void serve(const Options& options);

}  // namespace ecgtester
