#include <algorithm>
#include <boost/crc.hpp>

#include "tests/support/property.hpp"
#include "transport/wire/codec.hpp"
#include "transport/wire/crc32.hpp"

namespace ecgtester::wire {
namespace {

using Bytes = std::vector<std::uint8_t>;

Bytes bytes_of(const Frame& frame) { return {frame.bytes().begin(), frame.bytes().end()}; }

/// Half of them have no zero, since only those fill a COBS group.
Bytes any_message() {
    const int lowest = any_between(0, 1);
    const auto byte = rc::gen::cast<std::uint8_t>(rc::gen::inRange(lowest, 256));
    const auto size = any_between<std::size_t>(any_between(0, 1) == 0 ? 1 : 245, max_message_size);
    return *rc::gen::container<Bytes>(size, byte);
}

std::vector<Bytes> deframe(const Bytes& line, std::size_t piece_size) {
    Deframer deframer;
    std::vector<Bytes> messages;
    for (std::size_t start = 0; start < line.size(); start += piece_size) {
        auto piece = std::span{line}.subspan(start, std::min(piece_size, line.size() - start));
        for (auto m = deframer.next(piece); !m.empty(); m = deframer.next(piece))
            messages.emplace_back(m.begin(), m.end());
    }
    return messages;
}

RC_GTEST_PROP(Crc32, AgreesWithBoost, (const Bytes& bytes)) {
    boost::crc_32_type reference;
    reference.process_bytes(bytes.data(), bytes.size());
    RC_ASSERT(crc32(bytes) == reference.checksum());
}

RC_GTEST_PROP(Framing, AMessageSurvivesAnySplit, ()) {
    const Bytes message = any_message();
    const Bytes line = bytes_of(Frame{message});
    RC_ASSERT(std::ranges::count(line, 0) == 2);
    RC_ASSERT(deframe(line, any_between<std::size_t>(1, 300)) == std::vector<Bytes>(1, message));
}

RC_GTEST_PROP(Framing, DamageLosesOnlyTheFramesItTouchesAndInventsNone, ()) {
    std::vector<Bytes> sent;
    std::vector<Bytes> untouched;
    Bytes line;
    for (int i = 0; i < 4; ++i) {
        Bytes frame = bytes_of(Frame{sent.emplace_back(any_message())});
        const int faults = any_between(0, 3);
        if (faults == 0) untouched.push_back(sent.back());
        for (int fault = 0; fault < faults; ++fault) {
            const auto place = frame.begin() + any_between<std::ptrdiff_t>(0, std::ssize(frame) - 1);
            const auto byte = static_cast<std::uint8_t>(std::max(0, any_between(-60, 255)));
            switch (any_between(0, 3)) {
                case 0: *place = byte; break;
                case 1: frame.erase(place); break;
                case 2: frame.insert(place, byte); break;
                default: frame.insert(place, 600, byte); break;
            }
        }
        line.insert(line.end(), frame.begin(), frame.end());
    }
    const std::vector<Bytes> received = deframe(line, any_between<std::size_t>(1, 300));
    for (const Bytes& message : received) RC_ASSERT(std::ranges::count(sent, message) > 0);
    for (const Bytes& message : untouched) RC_ASSERT(std::ranges::count(received, message) > 0);
}

// The example in docs/wire-protocol.md. Its CRC is zlib's, and it was stuffed on paper.
TEST(Framing, APollIsLaidOutAsDocumented) {
    const Bytes expected{0x00, 0x05, 0x07, 0x2A, 0xE8, 0x03, 0x01, 0x01, 0x06, 0x10, 0xF9, 0x43, 0x2A, 0xA4, 0x00};
    EXPECT_EQ(bytes_of(encode(Poll{.tag = 42, .collected = 1000, .most = 4096})), expected);
}

TEST(Codec, AMessageOfTheWrongLengthOrTypeIsRefused) {
    Poll poll;
    EXPECT_TRUE(decode(Bytes{7, 1, 2, 0, 0, 0, 3, 0}, poll));
    EXPECT_FALSE(decode(Bytes{7, 1, 2, 0, 0, 0, 3}, poll));
    EXPECT_FALSE(decode(Bytes{7, 1, 2, 0, 0, 0, 3, 0, 0}, poll));
    EXPECT_FALSE(decode(Bytes{8, 1, 2, 0, 0, 0, 3, 0}, poll));
    Samples samples;
    EXPECT_FALSE(decode(Bytes{0x83, 0, 0, 0, 0, 1, 2, 3}, samples));
    EXPECT_FALSE(decode(Bytes(5 + 2 * 129, 0x83), samples));
}

}  // namespace
}  // namespace ecgtester::wire
