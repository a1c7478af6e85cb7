// The sample rate that a column of times implies.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace ecgtester::table {

struct Timing {
    std::optional<double> rate{};
    std::string problem{};
    std::optional<std::size_t> row{};  ///< Where the problem is.
};

/// `unit` is in seconds. Times may be rounded, or jitter by less than a sample; a gap is a problem.
[[nodiscard]] Timing rate_from_times(const std::vector<double>& times, std::optional<double> unit);

}  // namespace ecgtester::table
