// Fewer values for the same time, each the mean of several.
#pragma once

#include <vector>

#include "instrument/analysis/signals.hpp"

namespace ecgtester {

/// `read(first, count)` gives the values, a piece at a time. What is left over at the end is dropped.
template <class Read>
[[nodiscard]] std::vector<double> means_of_each(std::int64_t factor, Stretch stretch, Read read) {
    std::vector<double> means(static_cast<std::size_t>(stretch.length() / factor));
    Signals::in_pieces(stretch.first, stretch.first + std::ssize(means) * factor,
                       [&](std::int64_t index, std::size_t count) {
                           for (const double value : read(index, count))
                               means[static_cast<std::size_t>((index++ - stretch.first) / factor)] +=
                                   value / static_cast<double>(factor);
                       });
    return means;
}

/// With any gaps bridged.
[[nodiscard]] inline std::vector<double> thinned_output(const Signals& run, std::int64_t factor, Stretch stretch) {
    return means_of_each(factor, stretch, [&](std::int64_t first, std::size_t count) {
        return run.output(first, count, Signals::Gaps::bridge);
    });
}

}  // namespace ecgtester
