// Where each row stands among the samples, by its counter and its time; and the sample rate that follows.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace ecgtester::columns {

struct Places {
    std::vector<double> of_row;  ///< Whole numbers that rise from 0, by more than one across a gap.
    /// After how many samples the counter that gave them wraps, and so hides a loss. 1 if they rest on no such counter.
    double turn = 1;
};

/// One after the other, unless `counts` is a counter of samples or packets that jumps. It may be empty.
[[nodiscard]] Places places_by_counter(const std::vector<double>& counts, std::size_t rows);

struct Timing {
    std::optional<double> rate{};
    std::string problem{};             ///< Why there is none.
    std::optional<std::size_t> row{};  ///< Where the problem is.
    bool is_uneven = false;            ///< The times themselves are the problem, and not just their unit.
};

struct Times {
    std::vector<double> of_row;    ///< NaN for a row that has none.
    std::optional<double> unit{};  ///< In seconds.
    std::optional<double> expected_rate{};
};

/// Opens up `places` wherever the times show a gap. They may be rounded, jitter, or be stamped on batches of rows.
[[nodiscard]] Timing follow_times(Times times, Places& places);

}  // namespace ecgtester::columns
