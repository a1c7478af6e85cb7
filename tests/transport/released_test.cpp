// The messages of the first release, byte for byte from its description of the protocol.
#include <gmock/gmock.h>

#include <map>

#include "transport/in_process_port.hpp"
#include "transport/link.hpp"

namespace ecgtester::test {
namespace {

using Message = std::vector<std::uint8_t>;

/// Answers as the released firmware does: only to the types that it knows, each at its one length.
class ReleasedBoard {
public:
    transport::Link connect() {
        return transport::Link{std::make_unique<transport::InProcessPort>([this](auto input, auto& output) {
            for (auto message = deframer_.next(input); !message.empty(); message = deframer_.next(input)) {
                heard.assign(message.begin(), message.end());
                if (const Message reply = answer(); !reply.empty()) {
                    const wire::Frame frame{reply};
                    output.insert(output.end(), frame.bytes().begin(), frame.bytes().end());
                }
            }
        })};
    }

    Message heard;

private:
    [[nodiscard]] Message answer() const {
        const std::map<int, std::size_t> lengths{{1, 2}, {2, 12}, {3, 14}, {4, 2}, {7, 8}, {8, 2}};
        if (!lengths.contains(heard[0]) || lengths.at(heard[0]) != heard.size()) return {};
        if (heard[0] != 1) return {0x82, heard[1], 0, 5, 2, 7, 0xE8, 3, 0, 0, 0xD0, 7, 0, 0, 9, 0};
        Message identity{0x81, heard[1], 1, 0, 1, 0, 0, 0x00, 0x20, 0xA8, 0x61, 0, 0};
        identity.resize(identity.size() + 16, 0xAB);
        return identity;
    }

    wire::Deframer deframer_;
};

TEST(ReleasedFirmware, ItsIdentityAndStatusAreReadAndItReadsTheStockBoardsOrders) {
    ReleasedBoard board;
    transport::Link link = board.connect();
    link.require_analog(wire::Analog::stock);
    EXPECT_EQ(link.identity().queue_capacity, 8192);
    EXPECT_EQ(link.max_rate(), 2500);
    EXPECT_EQ(link.serial(), "ABABABABABABABABABABABABABABABAB");

    const wire::Status status = link.request(wire::Hold{.outputs = {{0x1234, 0x5678}, {{{26, 0x8746}, {27, 0x0747}}}}});
    EXPECT_EQ(board.heard, (Message{2, 1, 0x34, 0x12, 0x78, 0x56, 26, 0x46, 0x87, 27, 0x47, 0x07}));
    EXPECT_EQ(std::tie(status.state, status.reason, status.failed_parts, status.revision, status.played, status.queued,
                       status.damaged_frames),
              std::make_tuple(wire::State::safe, wire::Reason::i2c_fault, 2, 7, 1000U, 2000U, 9));
    link.request(wire::Prepare{.rate = 1000, .length = 5});
    EXPECT_EQ(board.heard, (Message{3, 2, 0xE8, 3, 0, 0, 5, 0, 0, 0, 0, 0, 0, 0}));
}

TEST(ReleasedFirmware, HasNoTriggerPinsAndIsNotWaitedForToSaySo) {
    ReleasedBoard board;
    transport::Link link = board.connect();
    link.ask_features();
    EXPECT_FALSE(link.has_trigger_pins());
    EXPECT_EQ(link.counters().retransmissions, 0);
}

TEST(ReleasedFirmware, IsNamedAsTooOldForABareDue) {
    ReleasedBoard board;
    EXPECT_THAT([&] { board.connect().require_analog(wire::Analog::bare); },
                testing::ThrowsMessage<transport::LinkError>(testing::HasSubstr("too old to drive a bare Due")));
}

}  // namespace
}  // namespace ecgtester::test
