#include "transport/stream.hpp"

#include <gmock/gmock.h>

#include "tests/support/bench_board.hpp"
#include "tests/support/pattern.hpp"

namespace ecgtester::test {
namespace {

using namespace std::chrono_literals;
using transport::Stream;

class NoisyLine : public testing::TestWithParam<double> {};
INSTANTIATE_TEST_SUITE_P(ByteErrorRates, NoisyLine, testing::Values(0, 1e-4, 1e-3, 4e-3));

TEST_P(NoisyLine, EverySampleArrivesOnceAndInOrder) {
    BenchBoard bench;
    bench.line = {GetParam(), 1};
    bench.round_trip = 2ms;
    transport::Link link = bench.connect();
    Stream stream{link, 1000, 30'000};
    const auto codes = finish(stream, pattern_source());
    EXPECT_EQ(codes.size(), 30'000);
    expect_echo(codes);
    EXPECT_EQ(link.counters().retransmissions > 0, GetParam() > 0);
}

TEST_P(NoisyLine, AReplacementTakesEffectExactlyWhereItWasAccepted) {
    BenchBoard bench;
    bench.line = {GetParam(), 1};
    bench.round_trip = 2ms;
    transport::Link link = bench.connect();
    Stream stream{link, 1000, 12'000};
    while (stream.played() < 3000) stream.exchange(pattern_source(), true);

    EXPECT_FALSE(stream.replace(stream.played(), pattern_source(stream.played())));
    std::uint64_t first = stream.reachable_index(0);
    for (int attempt = 1; !stream.replace(first, pattern_source(first)); ++attempt)
        first = stream.reachable_index(attempt);
    EXPECT_LT(first, 4000);
    const auto codes = finish(stream, pattern_source(first));
    EXPECT_EQ(codes.size(), 12'000);
    expect_echo(codes, first);
}

TEST_P(NoisyLine, AnArmedStreamWaitsForItsEdgeAndPulsesOnce) {
    BenchBoard bench;
    bench.line = {GetParam(), 1};
    bench.round_trip = 2ms;
    transport::Link link = bench.connect();
    link.ask_features();
    ASSERT_TRUE(link.has_trigger_pins());
    for (std::uint64_t run = 1; run <= 20; ++run) {
        Stream stream{link, 1000, 300, {wire::Edge::rising, 1, 70}};
        for (int round = 0; round < 100; ++round) stream.exchange(pattern_source(), true);
        ASSERT_EQ(stream.status().state, wire::State::armed);
        ASSERT_EQ(stream.played(), 0);
        bench.board.make_edge(wire::Edge::rising);
        const auto codes = finish(stream, pattern_source());
        EXPECT_EQ(codes.size(), 300);
        expect_echo(codes);
        EXPECT_EQ(bench.board.pulses().count, run);
        EXPECT_EQ(bench.board.pulses().latest, 70);
    }
}

TEST(Stream, AnArmThatIsRepeatedAfterTheEdgeChangesNothing) {
    BenchBoard bench;
    bench.round_trip = 2ms;
    transport::Link link = bench.connect();
    constexpr wire::Triggers triggers{wire::Edge::falling, 1, 0};
    Stream stream{link, 1000, 300, triggers};
    while (stream.status().state != wire::State::armed) stream.exchange(pattern_source(), true);
    bench.board.make_edge(wire::Edge::falling);
    for (int repeat = 0; repeat < 3; ++repeat)
        EXPECT_EQ(link.request(wire::Arm{.triggers = triggers}).state, wire::State::playing);
    EXPECT_EQ(finish(stream, pattern_source()).size(), 300);
    EXPECT_EQ(bench.board.pulses().count, 1);
}

TEST(Stream, AnEmptyQueueEndsItWithEveryPlayedSampleAndNoOther) {
    BenchBoard bench;
    bench.round_trip = 1ms;
    transport::Link link = bench.connect();
    Stream stream{link, 16000, 1'000'000};
    while (stream.played() < 1000) stream.exchange(pattern_source(), true);
    const std::uint32_t queued = stream.status().queued;
    bench.now += 1s;
    const auto codes = finish(stream, pattern_source());
    EXPECT_EQ(stream.status().reason, wire::Reason::queue_empty);
    EXPECT_EQ(codes.size(), queued);
    expect_echo(codes);
}

TEST(Link, ASilentPortOrAnotherProtocolIsRefusedWithTheMend) {
    const auto connect_to = [](const std::vector<std::uint8_t>& answer) {
        const auto board = [answer](auto /*input*/, auto& output) { output = answer; };
        return [board] { transport::Link{std::make_unique<transport::InProcessPort>(board)}; };
    };
    using testing::HasSubstr;
    using testing::ThrowsMessage;
    EXPECT_THAT(connect_to({}), ThrowsMessage<transport::LinkError>(HasSubstr("ecgtester flash")));
    const wire::Frame future{std::vector<std::uint8_t>{0x81, 0, 9, 1, 2}};
    EXPECT_THAT(connect_to({future.bytes().begin(), future.bytes().end()}),
                ThrowsMessage<transport::LinkError>(HasSubstr("speaks protocol 9")));
}

}  // namespace
}  // namespace ecgtester::test
