// Times a recording of the loop several times a second, by matching short blocks of it against the waveform that the
// device is expected to give in the markers' band.
//
// A steady sine matches once in every period, and a faulty block nowhere. So dynamic programming chooses among the
// matches: it takes the path from marker to marker that has the most of them and the fewest jumps.
#pragma once

#include <vector>

#include "instrument/analysis/timing/clock_fit.hpp"
#include "instrument/analysis/timing/loop/markers.hpp"

namespace ecgtester::quick_loop {

/// The length of a block.
constexpr double block_seconds = 0.3;

struct Landmarks {
    std::vector<Landmark> all;
    /// The times up to which the recording may show the loop. Where the loop is silent in the band, nothing can match,
    /// so these may lie beyond the first and the last landmark.
    Span reach;
};

[[nodiscard]] Landmarks find_landmarks(const Band& band, const Chain& chain, bool has_tracer);

}  // namespace ecgtester::quick_loop
