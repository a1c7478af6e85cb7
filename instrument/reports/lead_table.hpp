// The rows of a device with several leads, as one table of leads against tests.
#pragma once

#include "instrument/reports/report.hpp"

namespace ecgtester {

/// Empty for a device with one lead.
[[nodiscard]] std::string lead_table_html(const Report& report);

}  // namespace ecgtester
