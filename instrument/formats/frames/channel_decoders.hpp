// Several of a device's channels from one stream of bytes, each through a decoder of its own.
#pragma once

#include <deque>

#include "instrument/formats/frames/decoder.hpp"

namespace ecgtester::frames {

/// The samples at which every channel has a value. One that any channel lacks is a gap in all of them.
struct ChannelSamples {
    Samples first;               ///< Those of the first channel.
    std::vector<double> values;  ///< Of all the channels, interleaved.

    void append(const ChannelSamples& later);
};

/// Its calls are those of a Decoder.
class ChannelDecoders {
public:
    /// There must be at least one choice.
    ChannelDecoders(const Format& format, const std::vector<Decoder::Choices>& choices);

    [[nodiscard]] ChannelSamples decode(Bytes bytes, double seconds);
    [[nodiscard]] ChannelSamples finish();
    /// What is wrong with the stream shows in this one as in any other.
    [[nodiscard]] Decoder& first() { return channels_.front().decoder; }

private:
    struct Channel {
        Channel(const Format& format, const Decoder::Choices& choices) : decoder(format, choices) {}

        Decoder decoder;
        std::deque<Sample> waiting;
    };

    [[nodiscard]] ChannelSamples merge();

    std::deque<Channel> channels_;
};

}  // namespace ecgtester::frames
