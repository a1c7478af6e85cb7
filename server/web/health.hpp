// /health and /metrics, for a monitoring system.
#pragma once

#include "server/web/site.hpp"

namespace ecgtester::web {

// Each reads the instrument's state at once, and returns the rest of the work for a worker.

[[nodiscard]] std::function<Response()> health(const Services& all);
[[nodiscard]] std::function<Response()> metrics(const Services& all);

}  // namespace ecgtester::web
