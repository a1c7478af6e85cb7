#include "instrument/formats/frames/channel_decoders.hpp"

#include <algorithm>
#include <iterator>

namespace ecgtester::frames {

void ChannelSamples::append(const ChannelSamples& later) {
    first.insert(first.end(), later.first.begin(), later.first.end());
    values.insert(values.end(), later.values.begin(), later.values.end());
}

ChannelDecoders::ChannelDecoders(const Format& format, const std::vector<Decoder::Choices>& choices) {
    for (const Decoder::Choices& each : choices) channels_.emplace_back(format, each);
}

ChannelSamples ChannelDecoders::decode(Bytes bytes, double seconds) {
    for (auto& [decoder, waiting] : channels_)
        std::ranges::copy(decoder.decode(bytes, seconds), std::back_inserter(waiting));
    return merge();
}

ChannelSamples ChannelDecoders::finish() {
    for (auto& [decoder, waiting] : channels_) std::ranges::copy(decoder.finish(), std::back_inserter(waiting));
    return merge();
}

ChannelSamples ChannelDecoders::merge() {
    const auto next_index = [](const Channel& channel) { return channel.waiting.front().index; };
    ChannelSamples merged;
    while (std::ranges::none_of(channels_, [](const Channel& channel) { return channel.waiting.empty(); })) {
        const std::uint64_t index = next_index(*std::ranges::min_element(channels_, {}, next_index));
        const bool is_whole = std::ranges::count(channels_, index, next_index) == std::ssize(channels_);
        if (is_whole) merged.first.push_back(channels_.front().waiting.front());
        for (Channel& channel : channels_) {
            if (is_whole) merged.values.push_back(channel.waiting.front().value);
            if (next_index(channel) == index) channel.waiting.pop_front();
        }
    }
    return merged;
}

}  // namespace ecgtester::frames
