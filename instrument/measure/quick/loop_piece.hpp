// Where a search has found the quick loop in a recording that it went through in pieces.
#pragma once

#include "instrument/analysis/model/loop/capture.hpp"

namespace ecgtester::quick_loop {

struct LoopPiece {
    std::uint64_t first = 0;  ///< Among the recording's samples.
    std::size_t size = 0;
    double rate = 0;
    Track track{};
    // In the recording's seconds.
    Span examined{};
    Span answers_for{-HUGE_VAL, HUGE_VAL};  ///< Pieces overlap, so each tells only of the faults within this.
};

struct FoundLoop {
    std::shared_ptr<const LoopCapture> capture;  ///< Of the best piece, with the findings of all.
    std::vector<LoopPiece> pieces{};             ///< In order, those that show the loop.
    std::uint64_t best_first = 0;
};

}  // namespace ecgtester::quick_loop
