// A stream whose every sample can be told from its neighbours, for a board with the follower() on it.
#pragma once

#include <gtest/gtest.h>

#include "firmware/simulator/board_model.hpp"
#include "transport/stream.hpp"

namespace ecgtester::test {

inline std::uint16_t pattern(std::uint64_t index) { return static_cast<std::uint16_t>(index * 7919 % 60000 + 1000); }

/// The pattern, with all four impedances changing every so often, and a flat 500 from `flat_from` on.
inline transport::Stream::Source pattern_source(std::uint64_t flat_from = UINT64_MAX, std::uint32_t every = 100) {
    return [=](std::uint64_t index, std::span<wire::Outputs> outputs) {
        for (wire::Outputs& out : outputs) {
            const auto odd = static_cast<std::uint8_t>(index / every % 2);
            const wire::Electrode electrode{odd, static_cast<std::uint16_t>(1500 + odd)};
            out = {{36409, index >= flat_from ? std::uint16_t{500} : pattern(index)}, {electrode, electrode}};
            ++index;
        }
    };
}

inline std::vector<std::uint16_t> finish(transport::Stream& stream, const transport::Stream::Source& source) {
    for (int round = 0; round < 100'000 && !(stream.stopped() && stream.collected() == stream.played()); ++round) {
        stream.exchange(source, true);
    }
    return stream.take_codes();
}

/// ADC sample n is taken before stimulus n is applied, so it shows stimulus n - 1.
inline void expect_echo(const std::vector<std::uint16_t>& codes, std::uint64_t flat_from = UINT64_MAX) {
    ASSERT_FALSE(codes.empty());
    for (std::size_t n = 1; n < codes.size(); ++n) ASSERT_EQ(codes[n], n - 1 >= flat_from ? 500 : pattern(n - 1)) << n;
}

inline void expect_safe(transport::Link& link, const simulator::BoardModel& board, wire::Reason reason,
                        wire::Drive baseline) {
    const wire::Status status = link.request(wire::Poll{});
    EXPECT_EQ(status.state, wire::State::safe);
    EXPECT_EQ(status.reason, reason);
    const wire::Outputs outputs = board.outputs();
    EXPECT_EQ(outputs.drive, baseline);
    EXPECT_TRUE(outputs.electrodes[0].open() && outputs.electrodes[1].open());
}

}  // namespace ecgtester::test
