// The usual cause of a common failure, in the device.
#pragma once

#include "instrument/reports/report.hpp"

namespace ecgtester {

/// One sentence. Empty if the row has no value, or its failure has no usual cause.
[[nodiscard]] std::string_view likely_cause(const Row& row);

}  // namespace ecgtester
