// What the first rows of a table show its columns to be, whatever they are called.
#pragma once

#include "instrument/formats/channels.hpp"
#include "instrument/formats/columns/columns.hpp"

namespace ecgtester::columns {

struct Look {
    ChannelTraits::Trend trend = ChannelTraits::Trend::still;
    bool rises = false;  ///< It never falls, but to wrap.
    bool wraps = false;
    bool is_even = false;  ///< It counts, and nearly all its steps are about the same.
    bool by_ones = false;  ///< It counts in whole numbers, one at a time.
};

struct Survey {
    std::vector<Look> looks;  ///< For each column.
    std::size_t rows = 0;
};

/// Reads at most about this many values.
[[nodiscard]] Survey survey(const Table& table, std::size_t max_values);

}  // namespace ecgtester::columns
