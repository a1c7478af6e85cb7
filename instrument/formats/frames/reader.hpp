// What the decoder's stages hand on, and the first of them: bytes to numbered samples.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "instrument/formats/frames/format.hpp"

namespace ecgtester::frames {

struct Sample {
    std::uint64_t index = 0;  ///< A jump is a gap.
    double value = 0;
    bool may_be_two = false;  ///< Its line is as long as two that have run together.
};

using Samples = std::vector<Sample>;

/// What was wrong with a stream.
struct Findings {
    std::uint64_t damaged_bytes = 0;    ///< After the first sample, and part of none.
    std::uint64_t estimated_gaps = 0;   ///< Whose length no counter vouches for.
    std::uint64_t repeated_frames = 0;  ///< That came twice, and were left out.
    std::uint64_t spikes = 0;           ///< Samples that were taken for damaged ones, and left out.
    std::uint64_t lead_off = 0;         ///< Lines that said so in place of a sample.
    std::vector<std::string> notes;     ///< For the user, until they are taken.
};

class Reader {
public:
    virtual ~Reader() = default;

    /// `seconds` is when the bytes came. What only later bytes can confirm is kept back.
    virtual void read(Bytes bytes, double seconds, Samples& samples) = 0;
    /// The device has fallen silent, so decide on what was kept back.
    virtual void flush(Samples& samples) = 0;
};

}  // namespace ecgtester::frames
