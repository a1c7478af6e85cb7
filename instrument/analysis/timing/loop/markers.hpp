// Finds the loop's markers among a device's samples, and tells which is which.
#pragma once

#include <vector>

#include "instrument/analysis/timing/band.hpp"
#include "instrument/stimulus/probes/quick_layout.hpp"

namespace ecgtester::quick_loop {

using marker_search::Band;
using marker_search::Samples;

/// By which a device's rate may differ from the nominal one.
constexpr double most_clock_error = 0.04;

struct Marker {
    double place = 0;      ///< Of its middle.
    double time = 0;       ///< When that was played, from the start of the first marker's loop.
    std::size_t kind = 0;  ///< Which of `markers` it is.
};

/// Markers that follow each other as the loop plays them, though some may be missing and the time between them short.
struct Chain {
    std::vector<Marker> markers;
    // In the samples' unit.
    double peak = 0;
    double noise = 0;  ///< The rms in their band.

    /// The median from each marker to the next, which a few losses do not move. There must be two or more.
    [[nodiscard]] double usual_rate() const;
};

/// The longest, if there is any. The time that it takes is in proportion to the samples.
[[nodiscard]] Chain find_chain(const Band& band);

}  // namespace ecgtester::quick_loop
