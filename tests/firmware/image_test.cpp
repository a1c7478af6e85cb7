// The real image on the emulated Due, in emulated time.
#include <gmock/gmock.h>

#include <iostream>

#include "tests/emulator/due.hpp"
#include "tests/support/bench_board.hpp"
#include "tests/support/pattern.hpp"

namespace ecgtester::test {
namespace {

using namespace std::chrono_literals;
using namespace emulator;
using transport::Link;
using transport::Stream;
using wire::Reason;
using wire::State;

double microseconds(Time time) { return std::chrono::duration<double, std::micro>{time}.count(); }

/// Waiting for a reply is what lets the Due's time pass.
class DuePort final : public transport::Port {
public:
    DuePort(Due& due, Connector connector)
        : due_(due), line_(due.line(connector)), pause_(connector == Connector::native ? 1ms : 5ms) {}

    void write(std::span<const std::uint8_t> bytes) override {
        line_.to_board.insert(line_.to_board.end(), bytes.begin(), bytes.end());
    }

    std::span<const std::uint8_t> read(std::chrono::microseconds /*timeout*/) override {
        // Until the line has been quiet both ways for a while.
        Time quiet{};
        for (std::pair<std::size_t, std::size_t> seen; quiet < (seen.first > 0 ? pause_ : 25ms); quiet += 250us) {
            due_.run_for(250us);
            const std::pair now{line_.to_host.size(), line_.to_board.size()};
            if (std::exchange(seen, now) != now) quiet = {};
        }
        return received_ = std::exchange(line_.to_host, {});
    }

    [[nodiscard]] std::chrono::steady_clock::time_point now() const override {
        return std::chrono::steady_clock::time_point{std::chrono::floor<std::chrono::nanoseconds>(due_.now())};
    }
    [[nodiscard]] std::string name() const override { return "the emulated Due"; }

private:
    Due& due_;
    Outside::Line& line_;
    std::chrono::milliseconds pause_;  ///< The longest within a reply.
    std::vector<std::uint8_t> received_;
};

struct Bench {
    explicit Bench(const simulator::World& world = follower()) : due(built_image(), world) {
        due.outside.usb_plugged = true;
    }

    Link connect(Connector connector = Connector::native) {
        due.run_for(100ms);
        return Link{std::make_unique<DuePort>(due, connector)};
    }

    Due due;
};

struct Image : testing::Test, Bench {};

TEST_F(Image, FitsIn20KiB) { EXPECT_LE(built_image().size(), 20 * 1024); }

TEST_F(Image, BootsSilentAndSafe) {
    due.run_for(3s);
    EXPECT_TRUE(due.outside.uart.to_host.empty() && due.outside.usb.to_host.empty());
    Link link = connect();
    expect_safe(link, due.outside.board, Reason::power_up, {36409, 36409});
    EXPECT_GE(link.identity().queue_capacity, 4000);
}

TEST_F(Image, EnumeratesUnderItsUniqueId) {
    const Link link = connect();
    const UsbHost& host = due.chip().usb_host;
    EXPECT_THAT(std::span{host.device_descriptor}.subspan(8, 4), testing::ElementsAre(0x41, 0x23, 0x3E, 0x00));
    EXPECT_EQ(host.product, "ecgtester ECGT-1");
    EXPECT_EQ(host.serial, "20312053464D39323033313039303137");
    EXPECT_EQ(link.identity().serial, FlashController::unique_id);
    EXPECT_EQ(link.identity().simulated, 0);
}

TEST_F(Image, AnswersTheStandardRequestsAndStallsOthers) {
    Link link = connect();
    std::vector<std::optional<Packet>> replies;
    for (const UsbHost::Request& request : std::vector<UsbHost::Request>{{0x80, 0, 0, 0, 2},
                                                                         {0x80, 8, 0, 0, 1},
                                                                         {0x02, 1, 0, 0x83},
                                                                         {0xC0, 1, 0, 0, 4},
                                                                         {0x80, 6, 0x0309, 0, 255},
                                                                         {0x00, 9, 2},
                                                                         {0x80, 6, 0x0100, 0, 2}}) {
        due.chip().usb_host.control(request, [&](const auto& reply) { replies.push_back(reply); });
    }
    due.chip().usb_host.control({0x80, 6, 0x0200, 0, 64}, [](const auto& reply) { EXPECT_EQ(reply->size(), 64); });
    due.run_for(20ms);
    EXPECT_THAT(replies, testing::ElementsAre(Packet{0, 0}, Packet{1}, Packet{}, std::nullopt, std::nullopt,
                                              std::nullopt, Packet{18, 1}));
    EXPECT_EQ(link.request(wire::Hold{.outputs = held}).state, State::holding);
}

TEST_F(Image, OnePortHasItUntilThatFallsSilentOrLetsGo) {
    Link native = connect(Connector::native);
    EXPECT_THROW(connect(Connector::programming), transport::PortInUse);
    due.run_for(2s);
    Link programming = connect(Connector::programming);
    programming.request(wire::Hold{.outputs = held});
    EXPECT_TRUE(due.outside.usb.to_host.empty());
    EXPECT_THROW(native.request(wire::Hold{}), transport::LinkError);

    const wire::Frame release = wire::encode(wire::Release{});
    DuePort{due, Connector::programming}.write(release.bytes());
    due.run_for(2ms);
    EXPECT_EQ(native.request(wire::Poll{}).state, State::holding);
    EXPECT_EQ(due.outside.board.outputs(), held);
    EXPECT_EQ(native.max_rate(), 16000);
    EXPECT_EQ(programming.max_rate(), 2500);
}

/// For docs/performance.md.
void print_budget(Due& due, std::uint32_t rate, Time start, Time asleep_before) {
    const TickMeter& ticks = due.chip().ticks;
    std::cout << fmt::format(
        "{} Hz: a tick has {} instructions, lasts {:.1f} us, and samples {:.1f} to {:.1f} us after its time; "
        "awake {:.0f} %; stack {} bytes; image {} bytes\n",
        rate, ticks.most_instructions, microseconds(ticks.longest), microseconds(ticks.least_latency),
        microseconds(ticks.most_latency),
        100 - 100 * microseconds(ticks.asleep - asleep_before) / microseconds(due.now() - start),
        due.chip().cpu.stack_used(), built_image().size());
}

struct Streaming : Image, testing::WithParamInterface<std::pair<Connector, std::uint32_t>> {};
INSTANTIATE_TEST_SUITE_P(PortsAndRates, Streaming,
                         testing::Values(std::pair{Connector::native, 16000U}, std::pair{Connector::native, 15999U},
                                         std::pair{Connector::native, 127U}, std::pair{Connector::programming, 2500U}));

TEST_P(Streaming, EverySampleComesBackAndASecondHasExactlyItsTicks) {
    const auto [connector, rate] = GetParam();
    Link link = connect(connector);
    link.request(wire::Hold{.outputs = held});
    const Time start = due.now();
    const Time asleep_before = due.chip().ticks.asleep;
    Stream stream{link, rate, 2 * rate + 1};
    const auto codes = finish(stream, pattern_source(UINT64_MAX, std::max(rate / 100, 1U)));
    ASSERT_EQ(codes.size(), 2 * rate + 1);
    expect_echo(codes);
    EXPECT_EQ(link.counters().retransmissions, 0);

    const TickMeter& ticks = due.chip().ticks;
    EXPECT_EQ(ticks.times.at(rate) - ticks.times.at(0), 1s);
    EXPECT_EQ(ticks.times.at(2 * rate) - ticks.times.at(0), 2s);
    EXPECT_LE(ticks.most_instructions, 400);
    // The electrodes change a hundred times a second here, and an I2C frame takes 73 us.
    EXPECT_LT(ticks.most_latency - ticks.least_latency, 2us);
    EXPECT_LT(due.chip().cpu.stack_used(), 8192);
    print_budget(due, rate, start, asleep_before);
}

TEST_F(Image, AReplacementLandsExactlyWhileTicksInterruptIt) {
    Link link = connect();
    Stream stream{link, 16000, 20'000};
    while (stream.played() < 5000) stream.exchange(pattern_source(), true);
    std::uint64_t first = stream.played();
    for (std::uint64_t lead = 1; !stream.replace(first, pattern_source(first)); lead += 5)
        first = stream.played() + lead;
    const auto codes = finish(stream, pattern_source(first));
    EXPECT_EQ(codes.size(), 20'000);
    expect_echo(codes, first);
}

TEST_F(Image, ALiveChangeThroughTheProgrammingPortsBridgeLandsAtTheFirstTry) {
    Link link = connect(Connector::programming);
    Stream stream{link, 2500, 5000};
    while (stream.played() < 1000) stream.exchange(pattern_source(), true);
    const std::uint64_t first = stream.reachable_index(0);
    ASSERT_TRUE(stream.replace(first, pattern_source(first)));
    expect_echo(finish(stream, pattern_source(first)), first);
}

/// It writes nothing on I2C once it has begun.
const Stream::Source steady = pattern_source(UINT64_MAX, UINT32_MAX);

TEST_F(Image, ASteadyRunNoticesWithinASecondThatTheAnalogBoardHasNoPower) {
    Link link = connect();
    Stream stream{link, 1000, 100'000};
    while (stream.played() < 200) stream.exchange(steady, true);
    for (const int address : {0x0D, 0x0E, 0x2C})
        due.outside.board.set_missing(static_cast<std::uint8_t>(address), true);
    EXPECT_LT(finish(stream, steady).size(), 1200);
    EXPECT_EQ(stream.status().reason, Reason::i2c_fault);
}

TEST_F(Image, ADipOfItsSupplyJustBeforeTheEndIsNoticedToo) {
    Link link = connect();
    Stream stream{link, 1000, 500};
    while (stream.played() < 400) stream.exchange(steady, true);
    due.outside.board.dip_supply();
    EXPECT_EQ(finish(stream, steady).size(), 500);
    EXPECT_FALSE(stream.complete());
    EXPECT_EQ(stream.status().reason, Reason::parts_reset);
}

TEST_F(Image, TakenForABareDueItSaysSoAndLeavesTheLeadsOpen) {
    Link link = connect();
    link.request(wire::Hold{.outputs = held});
    link.set_analog(wire::Analog::bare);
    link.request(wire::Hold{.outputs = held});
    expect_safe(link, due.outside.board, Reason::not_bare, held.drive);
    link.set_analog(wire::Analog::stock);
    EXPECT_EQ(link.request(wire::Hold{.outputs = held}).state, State::holding);
    EXPECT_EQ(due.outside.board.outputs(), held);
    EXPECT_EQ(due.chip().dacc.channels(), 0);
}

struct BareImage : testing::Test, Bench {
    BareImage() : Bench(bare_follower()) { link.set_analog(wire::Analog::bare); }

    static wire::Drive drive(std::uint64_t index) { return {pattern(index), pattern(index + 5)}; }
    static void source(std::uint64_t index, std::span<wire::Outputs> outputs) {
        for (wire::Outputs& out : outputs) out = {drive(index++), {}};
    }

    Link link = connect();
};

TEST_F(BareImage, DrivesNothingUntilItIsToldThatItIsBare) {
    link.set_analog(wire::Analog::stock);
    const wire::Status status = link.request(wire::Hold{.outputs = held});
    EXPECT_THAT(transport::describe_fault(status), testing::HasSubstr("--analog bare"));
    EXPECT_EQ(due.chip().dacc.channels(), 0);
}

TEST_F(BareImage, StreamsAt16Kilohertz) {
    const Time start = due.now();
    const Time asleep_before = due.chip().ticks.asleep;
    Stream stream{link, 16000, 20'000};
    const auto codes = finish(stream, source);
    EXPECT_TRUE(stream.complete());
    for (std::size_t n = 1; n < codes.size(); ++n) {
        const auto [dac0, dac1] = drive(n - 1);
        const int steps = dac0 / 16 - dac1 / 16;
        const double volts = 1.65 + steps * 2.2 / 4095 / 2;
        ASSERT_NEAR(codes[n], volts / 3.3 * 65536, 8.01) << n;
    }
    EXPECT_LE(due.chip().ticks.most_instructions, 400);
    print_budget(due, 16000, start, asleep_before);
}

TEST_F(BareImage, ASilentHostLeavesBothDacsAtTheBaseline) {
    constexpr wire::Drive baseline{0x8000, 0x8010};
    link.request(wire::Hold{.outputs = {baseline, {}}});
    Stream stream{link, 1000, 100'000};
    while (stream.played() == 0) stream.exchange(source, true);
    for (int round = 0; round < 5; ++round) stream.exchange(source, true);
    due.run_for(2010ms);
    EXPECT_EQ(link.request(wire::Poll{}).reason, Reason::host_silent);
    EXPECT_EQ(due.outside.board.outputs().drive, baseline);
}

// The data sheet's shortest is 1024 of the converter's clocks, at 42 MHz.
TEST_F(BareImage, RefreshesItsDacsAsOftenAsTheChipAllows) {
    link.request(wire::Hold{.outputs = held});
    EXPECT_NEAR(microseconds(due.chip().dacc.refresh_period()), 1024 / 42.0, 0.1);
}

struct Triggered : Image {
    Triggered() {
        link.ask_features();
        link.request(wire::Hold{.outputs = held});
    }

    /// Returns once the board waits for the edge, or plays if there is none to wait for.
    Stream open(std::uint32_t rate, std::uint64_t length, const wire::Triggers& triggers) {
        ticks().clear();
        Stream stream{link, rate, length, triggers};
        while (stream.status().state == State::prepared) stream.exchange(pattern_source(), true);
        return stream;
    }

    void pulse_input() {
        for (const bool high : {false, true}) {
            due.drive_trigger_input(high);
            due.run_for(2ms);
        }
    }

    std::vector<Time>& ticks() { return due.chip().ticks.times; }

    Link link = connect();
};

TEST_F(Triggered, TheFirstSampleFollowsTheEdgeWithinTheShortestPeriodWhateverTheFirmwareIsDoing) {
    ASSERT_TRUE(link.has_trigger_pins());
    const wire::Frame poll = wire::encode(wire::Poll{});
    Time longest{};
    bool high = true;
    for (Time into_poll = 0us; into_poll < 1200us; into_poll += 37us) {
        high = !high;
        Stream stream = open(16000, 200, {high ? wire::Edge::rising : wire::Edge::falling});
        DuePort{due, Connector::native}.write(poll.bytes());
        due.run_for(into_poll);
        ASSERT_TRUE(ticks().empty());
        const Time edge = due.chip().now();
        due.drive_trigger_input(high);
        const auto codes = finish(stream, pattern_source());
        ASSERT_EQ(codes.size(), 200);
        expect_echo(codes);
        ASSERT_GT(ticks().front(), edge);
        EXPECT_EQ(ticks().at(160) - ticks().front(), 10ms);
        longest = std::max(longest, ticks().front() - edge + due.chip().ticks.most_latency);
    }
    EXPECT_LT(microseconds(longest), 1e6 / 16000);
    std::cout << fmt::format("The first sample follows the edge within {:.1f} us\n", microseconds(longest));
}

TEST_F(Triggered, AtTheLowestRateTheFirstSampleDoesNotWaitForAPeriod) {
    Stream stream = open(125, 5, {wire::Edge::falling});
    due.drive_trigger_input(false);
    due.run_for(100us);
    EXPECT_EQ(ticks().size(), 1);
    EXPECT_EQ(finish(stream, pattern_source()).size(), 5);
}

TEST_F(Triggered, OnlyTheFirstChosenEdgeAfterArmingCounts) {
    pulse_input();
    Stream stream = open(1000, 100, {wire::Edge::rising});
    due.drive_trigger_input(false);
    due.run_for(10ms);
    EXPECT_EQ(link.request(wire::Poll{}).state, State::armed);
    EXPECT_EQ(due.outside.board.outputs(), held);
    for (int bounce = 0; bounce < 5; ++bounce) pulse_input();
    EXPECT_EQ(finish(stream, pattern_source()).size(), 100);
    pulse_input();
    ASSERT_EQ(ticks().size(), 100);
    EXPECT_EQ(ticks().back() - ticks().front(), 99ms);
    EXPECT_TRUE(due.outside.trigger_output.size() == 1 && !due.outside.trigger_output[0].high);  // Since the reset.
}

TEST_F(Triggered, TheOutputIsHighFromTheChosenSampleToTheNext) {
    auto& output = due.outside.trigger_output;
    for (const wire::Edge edge : {wire::Edge::none, wire::Edge::falling}) {
        for (const wire::Index index : {0U, 1U, 250U}) {
            output.clear();
            Stream stream = open(16000, 300, {edge, 1, index});
            pulse_input();
            expect_echo(finish(stream, pattern_source()));
            ASSERT_EQ(output.size(), 2);
            EXPECT_TRUE(output[0].high && !output[1].high);
            // Each is after its tick, and no later than the ADC's sampling.
            for (const wire::Index n : {0U, 1U}) {
                EXPECT_GT(output[n].time, ticks().at(index + n));
                EXPECT_LT(output[n].time, ticks().at(index + n) + due.chip().ticks.most_latency);
            }
        }
    }
    EXPECT_LT(due.chip().ticks.most_latency, 5us);
    EXPECT_LT(microseconds(due.chip().ticks.longest), 1e6 / 16000 / 2);
    std::cout << fmt::format("A tick with a pulse has {} instructions, and samples within {:.1f} us\n",
                             due.chip().ticks.most_instructions, microseconds(due.chip().ticks.most_latency));
}

TEST_F(Triggered, AStreamThatEndsDuringItsPulseLeavesTheOutputLow) {
    due.outside.trigger_output.clear();
    Stream stream = open(125, 100, {wire::Edge::falling, 1, 0});
    due.drive_trigger_input(false);
    due.run_for(100us);
    stream.halt();
    EXPECT_EQ(ticks().size(), 1);
    ASSERT_EQ(due.outside.trigger_output.size(), 2);
    EXPECT_FALSE(due.outside.trigger_output.back().high);
}

TEST_F(Triggered, AnArmedStreamCanBeReplacedFromItsFirstSample) {
    Stream stream = open(1000, 200, {wire::Edge::rising});
    ASSERT_EQ(stream.reachable_index(0), 0);
    ASSERT_TRUE(stream.replace(0, pattern_source(0)));
    pulse_input();
    const auto codes = finish(stream, pattern_source(0));
    EXPECT_EQ(codes.size(), 200);
    expect_echo(codes, 0);
}

TEST_F(Triggered, AHaltDisarmsItAndLeavesNoPulseForTheNextStream) {
    open(1000, 100, {wire::Edge::rising, 1, 3}).halt();
    due.outside.trigger_output.clear();
    pulse_input();
    EXPECT_TRUE(ticks().empty());
    Stream next = open(1000, 100, {});
    EXPECT_EQ(finish(next, pattern_source()).size(), 100);
    EXPECT_TRUE(due.outside.trigger_output.empty());
}

TEST_F(Triggered, ASilentHostDisarmsIt) {
    open(1000, 100, {wire::Edge::rising});
    due.run_for(2010ms);
    pulse_input();
    EXPECT_TRUE(ticks().empty());
    expect_safe(link, due.outside.board, Reason::host_silent, held.drive);
}

TEST_F(Triggered, AUsbResetDisarmsIt) {
    open(1000, 100, {wire::Edge::rising});
    due.chip().usb_host.enumerate();
    due.run_for(100ms);
    pulse_input();
    EXPECT_TRUE(ticks().empty());
    expect_safe(link, due.outside.board, Reason::usb_reset, held.drive);
}

/// A stream that has a second queued and playing.
struct Playing : Image {
    Playing() {
        link.request(wire::Hold{.outputs = held});
        stream.emplace(link, 1000, 100'000);
        while (stream->played() == 0) stream->exchange(pattern_source(), true);
    }

    void expect_fault(Reason reason) {
        const auto codes = finish(*stream, pattern_source());
        EXPECT_EQ(codes.size(), due.chip().ticks.times.size() - (reason == Reason::queue_empty ? 1 : 0));
        expect_echo(codes);
        expect_safe(link, due.outside.board, reason, held.drive);
    }

    Link link = connect();
    std::optional<Stream> stream;
};

TEST_F(Playing, ASilentHostMakesItSafe) {
    for (int round = 0; round < 5; ++round) stream->exchange(pattern_source(), true);
    due.run_for(1990ms);
    EXPECT_FALSE(due.outside.board.outputs().electrodes[0].open());
    due.run_for(20ms);
    expect_fault(Reason::host_silent);
}

TEST_F(Playing, AnEmptyQueueMakesItSafe) {
    for (int second = 0; second < 9; ++second) {
        due.run_for(1s);
        link.request(wire::Poll{});
    }
    expect_fault(Reason::queue_empty);
}

TEST_F(Playing, AUsbResetMakesItSafe) {
    due.chip().usb_host.enumerate();
    due.run_for(100ms);
    expect_fault(Reason::usb_reset);
}

TEST_F(Playing, APartThatFallsSilentMakesItSafe) {
    due.outside.board.set_missing(0x2C, true);
    expect_fault(Reason::i2c_fault);
    EXPECT_EQ(stream->status().failed_parts, wire::potentiometer);
}

TEST_F(Playing, AStuckI2cBusMakesItSafeAndIsFreed) {
    due.outside.clocks_to_free_sda = 7;
    expect_fault(Reason::i2c_fault);
    EXPECT_EQ(link.request(wire::Hold{.outputs = held}).state, State::holding);
}

TEST_F(Playing, AStuckSpiBusRestartsItWithTheLeadsOpen) {
    due.outside.spi_is_stuck = true;
    while (due.software_resets == 0 && due.now() < 1s) due.run_for(100us);
    due.outside.spi_is_stuck = false;
    due.run_for(100ms);
    expect_safe(link, due.outside.board, Reason::watchdog, {36409, 36409});
}

TEST_F(Playing, ASelfTestDoesNotDisturbIt) {
    for (int test = 0; test < 20; ++test) EXPECT_EQ(link.request(wire::SelfTest{}).failed_parts, 0);
    while (stream->collected() < 500) stream->exchange(pattern_source(), true);
    expect_echo(stream->take_codes());
}

TEST_F(Playing, AHostThatStopsReadingCannotHangIt) {
    due.outside.usb_host_is_deaf = true;
    EXPECT_THROW(link.request(wire::Poll{.most = 4000}), transport::LinkError);
    due.outside.usb_host_is_deaf = false;
    while (stream->collected() < 2000 && !stream->stopped()) stream->exchange(pattern_source(), true);
    EXPECT_EQ(stream->status().state, State::playing);
    expect_echo(stream->take_codes());
}

TEST_F(Playing, DroppingDtrAt1200BaudEntersTheBootRom) {
    due.chip().usb_host.set_line(1200, true);
    due.run_for(50ms);
    EXPECT_FALSE(due.outside.boots_from_rom);
    due.chip().usb_host.set_line(1200, false);
    due.run_for(50ms);
    EXPECT_TRUE(due.outside.boots_from_rom);
    EXPECT_EQ(due.software_resets, 1);
    EXPECT_EQ(due.outside.board.outputs().drive, held.drive);
}

TEST_F(Image, TheSelfTestNamesEachMissingPart) {
    Link link = connect();
    for (const auto& [address, part] :
         {std::pair{0x2C, wire::potentiometer}, {0x0D, wire::positive_capacitor}, {0x0E, wire::negative_capacitor}}) {
        due.outside.board.set_missing(static_cast<std::uint8_t>(address), true);
        EXPECT_EQ(link.request(wire::SelfTest{}).failed_parts, part);
        due.outside.board.set_missing(static_cast<std::uint8_t>(address), false);
        EXPECT_EQ(link.request(wire::SelfTest{}).failed_parts, 0);
    }
}

TEST_F(Image, TheProgrammingPortWorksWithADeadUsbPllAndABusLeftInMidFrame) {
    due.outside.usb_pll_is_dead = true;
    due.outside.clocks_to_free_sda = 9;
    EXPECT_EQ(connect(Connector::programming).request(wire::Poll{}).failed_parts, 0);
}

}  // namespace
}  // namespace ecgtester::test
