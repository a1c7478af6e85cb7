#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include "tests/support/bench_board.hpp"
#include "tests/support/pattern.hpp"

namespace ecgtester::test {
namespace {

using namespace std::chrono_literals;
using wire::Reason;
using wire::State;

/// Writes down what the core does to the pins and buses.
struct Probe final : firmware::Hardware {
    void set_pin(firmware::Pin pin, bool high) override {
        constexpr std::array names{"sync", "convst", "positive", "negative", "led", "trigger"};
        if (pin != firmware::Pin::led)
            log.push_back(fmt::format("{} {:d}", names.at(static_cast<std::size_t>(pin)), high));
    }
    void wait_nanoseconds(std::uint32_t duration) override { log.push_back(fmt::format("wait {}", duration)); }
    std::uint32_t milliseconds() override { return 0; }
    void write_dac_bus(std::uint32_t bits) override { log.push_back(fmt::format("dac {:06X}", bits)); }
    std::uint16_t read_adc_bus() override {
        log.emplace_back("adc");
        return 0;
    }
    bool write_i2c(std::uint8_t address, std::span<const std::uint8_t> bytes) override {
        log.push_back(fmt::format("i2c {:02X} {:02X}", address, fmt::join(bytes, " ")));
        return true;
    }
    bool read_i2c(std::uint8_t /*address*/, std::span<std::uint8_t> /*bytes*/) override { return has_parts; }
    void use_own_converters(bool on) override { log.push_back(fmt::format("own converters {:d}", on)); }
    void write_own_dacs(std::uint16_t first, std::uint16_t second) override {
        log.push_back(fmt::format("own dacs {:04X} {:04X}", first, second));
    }
    std::uint16_t read_own_adc() override {
        log.emplace_back("own adc");
        return 0;
    }
    void start_ticks(std::uint32_t /*rate*/) override {}
    void start_ticks_at_once(std::uint32_t /*rate*/) override {}
    void watch_for_edge(wire::Edge /*edge*/) override {}
    void stop_ticks() override {}
    void hold_ticks(bool /*held*/) override {}

    std::vector<std::string> log;
    bool has_parts = true;
};

// The bytes are from the data sheets of the DAC8552, the DAC121C085 and the AD5242.
TEST(Tick, SamplesThenDrivesAndLeavesI2cToTheMainLoop) {
    Probe probe;
    firmware::Queue queue;
    firmware::Playback playback{probe, queue};
    playback.prepare({.rate = 1000, .length = 5});
    wire::Block block{.electrodes = held.electrodes};
    block.electrodes[1].capacitor_and_lead |= wire::Electrode::open_bit;
    block.drives.push(held.drive);
    playback.append(block);
    playback.start();
    probe.log.clear();

    playback.tick();
    EXPECT_THAT(std::exchange(probe.log, {}),
                testing::ElementsAre("convst 1", "wait 4000", "convst 0", "adc", "sync 0", "dac 001234", "sync 1",
                                     "wait 50", "sync 0", "dac 34ABCD", "sync 1", "positive 1", "negative 0"));
    playback.update_impedances();
    playback.update_impedances();
    EXPECT_THAT(probe.log, testing::ElementsAre("i2c 0D 06 5E", "i2c 0E 09 36", "i2c 2C 80 E6"));
}

TEST(Tick, OnABareDueUsesItsOwnConvertersAndLeavesTheSwitchesOpen) {
    Probe probe;
    probe.has_parts = false;
    firmware::Queue queue;
    firmware::Playback playback{probe, queue};
    playback.prepare({.rate = 1000, .length = 5, .analog = wire::Analog::bare});
    EXPECT_THAT(probe.log, testing::IsSupersetOf({"positive 0", "negative 0", "own converters 1"}));
    wire::Block block{.electrodes = held.electrodes};
    block.drives.push(held.drive);
    playback.append(block);
    playback.start();
    probe.log.clear();

    playback.tick();
    playback.update_impedances();
    EXPECT_THAT(probe.log, testing::ElementsAre("own adc", "own dacs 1234 ABCD"));
}

TEST(SelfTest, APartThatAcknowledgesButReadsBackWrongFails) {
    Probe probe;
    firmware::Queue queue;
    firmware::Playback playback{probe, queue};
    playback.self_test();
    EXPECT_EQ(playback.status().failed_parts,
              wire::potentiometer | wire::positive_capacitor | wire::negative_capacitor);
}

struct Core : testing::Test {
    template <class Message = wire::Append>
    wire::Status send_block(wire::Index first, std::size_t count, std::uint8_t revision = 0) {
        wire::Block block{revision, first, held.electrodes};
        block.drives.size = count;
        link.post(Message{block});
        return link.request(wire::Poll{});
    }

    BenchBoard bench;
    transport::Link link = bench.connect();
};

TEST_F(Core, PowersUpSafeAtTheStockMidpoint) {
    expect_safe(link, bench.board.model(), Reason::power_up, {36409, 36409});
}

TEST_F(Core, HoldReachesEveryChip) {
    EXPECT_EQ(link.request(wire::Hold{.outputs = held}).state, State::holding);
    EXPECT_EQ(bench.board.model().outputs(), held);
}

TEST_F(Core, TwoSecondsOfSilenceMakeItSafe) {
    link.request(wire::Hold{.outputs = held});
    bench.now += 1990ms;
    EXPECT_EQ(link.request(wire::Poll{}).state, State::holding);
    bench.now += 2000ms;
    expect_safe(link, bench.board.model(), Reason::host_silent, held.drive);
}

TEST_F(Core, AnEmptyQueueIsSafeAndStaysTheReason) {
    link.request(wire::Hold{.outputs = held});
    link.request(wire::Prepare{.rate = 1000, .length = 100});
    send_block(0, 10);
    link.request(wire::Start{});
    bench.now += 5s;
    expect_safe(link, bench.board.model(), Reason::queue_empty, held.drive);
    EXPECT_EQ(send_block(10, 10).queued, 10);
    EXPECT_EQ(link.request(wire::Start{}).state, State::safe);
}

TEST_F(Core, AMissingPartIsSafeAndNamed) {
    EXPECT_EQ(link.request(wire::SelfTest{}).failed_parts, 0);
    bench.board.model().set_missing(0x0E, true);
    EXPECT_EQ(link.request(wire::Hold{.outputs = held}).failed_parts, wire::negative_capacitor);
    expect_safe(link, bench.board.model(), Reason::i2c_fault, held.drive);
}

TEST_F(Core, TakesOnlyTheNextBlockOfItsRevisionWhileThereIsRoom) {
    link.request(wire::Prepare{.rate = 1000});
    EXPECT_EQ(send_block(0, 64).queued, 64);
    EXPECT_EQ(send_block(0, 64).queued, 64);
    EXPECT_EQ(send_block(65, 64).queued, 64);
    EXPECT_EQ(send_block(64, 64, 1).queued, 64);
    EXPECT_EQ(send_block<wire::Replace>(65, 64, 1).revision, 0);
    EXPECT_EQ(send_block<wire::Replace>(32, 32, 1).revision, 1);
    for (wire::Index first = 64; first < 8192; first += 64) send_block(first, 64, 1);
    EXPECT_EQ(send_block(8192, 1, 1).queued, 8192);
}

TEST_F(Core, RefusesARateItCannotKeep) { EXPECT_EQ(link.request(wire::Prepare{.rate = 0}).reason, Reason::bad_rate); }

}  // namespace
}  // namespace ecgtester::test
