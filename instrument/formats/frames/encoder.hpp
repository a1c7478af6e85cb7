// Samples to the bytes that a device would send, for a simulated one.
#pragma once

#include <cstdint>
#include <vector>

#include "instrument/formats/frames/format.hpp"

namespace ecgtester::frames {

class Encoder {
public:
    explicit Encoder(const Format& format) : layout_(format.frame) {}

    /// Appends a line, or the frame that this sample completes. `counts` go to its channels, as far as it has any, and
    /// are clipped to their fields. An index that is left out is a lost sample, and its frame is not sent.
    void put(std::uint64_t index, std::span<const std::int64_t> counts, std::vector<std::uint8_t>& bytes);
    void put(std::uint64_t index, std::int64_t count, std::vector<std::uint8_t>& bytes) {
        put(index, {&count, 1}, bytes);
    }

private:
    std::optional<Layout> layout_;
    std::vector<std::int64_t> counts_;  ///< Of the frame under way.
    std::uint64_t next_ = 0;
};

}  // namespace ecgtester::frames
