// A waveform played round and round at a run's sample rate.
#pragma once

#include <cstddef>
#include <cstdint>
#include <list>
#include <vector>

#include "instrument/stimulus/waveform.hpp"

namespace ecgtester {

/// Resamples a piece at a time, when it is first needed, so that starting a long file costs neither time nor memory.
/// Each piece is cut from the endless loop with its neighbours on both sides: a seam is like any other place.
class LoopReader {
public:
    explicit LoopReader(std::uint32_t rate) : rate_(rate) {}

    /// The value `elapsed` samples after the waveform's first. Always the same for the same arguments.
    [[nodiscard]] double volts(const WaveformPtr& waveform, std::uint64_t elapsed);

private:
    struct Piece {
        WaveformPtr waveform;
        std::size_t number = 0;
        std::vector<float> resampled;
    };

    std::uint32_t rate_;
    std::list<Piece> pieces_;  ///< The most recently used first.
};

}  // namespace ecgtester
