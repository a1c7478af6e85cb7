// Reads frames whose number of channels depends on the device's model, by finding that number in the stream first.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "instrument/formats/frames/frame_reader.hpp"

namespace ecgtester::frames {

class ChannelCountReader final : public Reader {
public:
    /// `format` has a frame with `max_channels`, and `channel` counts from 0.
    ChannelCountReader(Format format, std::size_t channel, Findings& findings);

    /// Throws Error if the device turns out not to have the channel.
    void read(Bytes bytes, double seconds, Samples& samples) override;
    void flush(Samples& samples) override;

private:
    [[nodiscard]] std::optional<Layout> find_layout() const;

    Format format_;
    std::size_t channel_;
    Findings* findings_;
    std::vector<std::uint8_t> waiting_;  ///< What has come while the number is unknown.
    std::optional<FrameReader> reader_;
};

}  // namespace ecgtester::frames
