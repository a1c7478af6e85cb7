// Gives the instrument's refusals their SCPI error codes.
#pragma once

#include <exception>

#include "scpi/error.hpp"

namespace ecgtester {

[[nodiscard]] scpi::Error to_scpi_error(const std::exception& exception);

}  // namespace ecgtester
