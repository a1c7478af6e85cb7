// How long runs are kept, and how many bytes of them.
#pragma once

#include <cstdint>

namespace ecgtester {

/// Zero sets no limit.
struct RetentionLimits {
    double days = 0;
    std::uint64_t bytes = 0;
};

}  // namespace ecgtester
