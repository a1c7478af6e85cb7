// Shows that the emulator's checks can fail, by making the mistakes that they are there to catch.
#include <gmock/gmock.h>

#include "tests/emulator/due.hpp"
#include "tests/support/bench_board.hpp"

namespace ecgtester::test {
namespace {

using namespace std::chrono_literals;
using namespace emulator;

auto violates(const char* rule) { return testing::ThrowsMessage<Violation>(testing::HasSubstr(rule)); }

/// An image that stores a word at an address, and then spins.
std::vector<std::uint8_t> image_storing(std::uint32_t address, std::uint32_t value) {
    // ldr r0, [pc, #4]; ldr r1, [pc, #8]; str r1, [r0]; b .
    const std::array<std::uint32_t, 6> words{ram_start + ram_size, flash_start + 9, 0x49024801,
                                             0xE7FE6001,           address,         value};
    const auto bytes = std::bit_cast<std::array<std::uint8_t, sizeof words>>(words);
    return {bytes.begin(), bytes.end()};
}

TEST(Emulator, RefusesAnUnclockedPeripheralAWrongAddressAndAStarvedWatchdog) {
    const auto run = [](std::uint32_t address, std::uint32_t value) {
        return [=] { Due{image_storing(address, value), follower()}.run_for(1s); };
    };
    EXPECT_THAT(run(0x4009C004, 0x400CE), violates("USART1 was used without its clock"));
    EXPECT_THAT(run(0x400E0608, 0), violates("PMC: no model"));
    EXPECT_THAT(run(0x30000000, 0), violates("UC_ERR_WRITE_UNMAPPED"));
    EXPECT_THAT(run(0x400E1A54, 0x00802080), violates("the watchdog starved"));
}

/// The real image has set the chip up, and the test then spoils one thing.
struct Spoiled : testing::Test {
    Spoiled() { due.run_for(50ms); }

    auto sending_to_the_dac() {
        return [this] {
            chip.pioc.write(0x34, 1U << 23U);
            chip.dac_bus.write(0x1C, 0);
        };
    }

    Due due{built_image(), follower()};
    Chip& chip = due.chip();
};

TEST_F(Spoiled, Nothing) { EXPECT_NO_THROW(sending_to_the_dac()()); }

TEST_F(Spoiled, TheSpiMode) {
    chip.dac_bus.write(0x04, 0x401CE);
    EXPECT_THAT(sending_to_the_dac(), violates("needs SPI mode 1"));
}

TEST_F(Spoiled, APinsFunction) {
    chip.pioa.write(0x70, 0);
    EXPECT_THAT([this] { chip.adc_bus.write(0x1C, 0); }, violates("PA17 is not set to function B"));
}

TEST_F(Spoiled, TheEndOfADacFrame) {
    sending_to_the_dac()();
    EXPECT_THAT([this] { chip.pioc.write(0x30, 1U << 23U); }, violates("SYNC moved"));
}

TEST_F(Spoiled, TheConversionTime) {
    chip.pioc.write(0x30, 1U << 22U);
    EXPECT_THAT([this] { chip.pioc.write(0x34, 1U << 22U); }, violates("before the conversion ended"));
}

TEST_F(Spoiled, TheI2cClock) {
    chip.twi.write(0x10, 0x6565);
    chip.twi.write(0x04, 0x2C0000);
    EXPECT_THAT([this] { chip.twi.write(0x34, 0); }, violates("fast mode"));
}

TEST_F(Spoiled, TheTimeBetweenDacFrames) {
    chip.pioc.write(0x34, 1U << 23U);
    chip.pioc.write(0x30, 1U << 23U);
    EXPECT_THAT([this] { chip.pioc.write(0x34, 1U << 23U); }, violates("under 50 ns"));
}

TEST_F(Spoiled, TheI2cPinsOpenDrain) {
    chip.piob.write(0x50, 1U << 12U);
    chip.twi.write(0x04, 0x2C0000);
    EXPECT_THAT([this] { chip.twi.write(0x34, 0); }, violates("PB12 went to its peripheral with open drain"));
}

/// The converters as Arduino's init(), analogWrite() and analogRead() leave them, which is known to work on the chip.
struct AsArduino : testing::Test {
    AsArduino() {
        due.outside.board.set_bare(true);
        due.run_for(50ms);
        chip.pioa.write(0x60, 1U << 24U);
        chip.piob.write(0x60, 3U << 15U);
        chip.dacc.write(0x00, 1);
        chip.dacc.write(0x04, dac1_mode);
        chip.dacc.write(0x94, 0x10A);
        chip.dacc.write(0x10, 2);
        chip.adc.write(0x00, 1);
        chip.adc.write(0x04, adc_mode);
        chip.adc.write(0x10, 1U << 6U);
    }

    auto writing(std::uint32_t word) {
        return [this, word] { chip.dacc.write(0x20, word); };
    }
    auto sampling() {
        return [this] { chip.adc.write(0x00, 2); };
    }

    static constexpr std::uint32_t dac1_mode = 0x10010800;
    static constexpr std::uint32_t adc_mode = 0x103C0100;
    Due due{built_image(), follower()};
    Chip& chip = due.chip();
};

TEST_F(AsArduino, BothConvertersWork) {
    writing(0xABC)();
    sampling()();
    EXPECT_EQ(chip.adc.read(0x30), 0);
    due.run_for(2ms);
    EXPECT_EQ(chip.dacc.read(0x30), 3);
    EXPECT_EQ(due.outside.board.outputs().drive, (wire::Drive{0, 0xABC0}));
    EXPECT_EQ(chip.adc.read(0x30), 1U << 24U);
}

TEST_F(AsArduino, TheDacsRefuseWhatWouldNotWork) {
    EXPECT_THAT(writing(0xABC0), violates("more than a 12-bit code"));
    chip.dacc.write(0x04, dac1_mode & ~0xFF00U);
    EXPECT_THAT(writing(0), violates("droop"));
    chip.dacc.write(0x04, dac1_mode & ~0x10000U);
    EXPECT_THAT(writing(0), violates("channel 0 is not enabled"));
    chip.dacc.write(0x04, dac1_mode);
    for (int word = 0; word < 4; ++word) writing(0)();
    EXPECT_THAT(writing(0), violates("without TXRDY"));
    EXPECT_THAT([this] { chip.dacc.write(0x04, 0); }, violates("MR changed"));
}

TEST_F(AsArduino, TheAdcRefusesWhatWouldNotWork) {
    EXPECT_THAT([this] { chip.adc.read(0x20); }, violates("without DRDY"));
    chip.adc.write(0x04, adc_mode & ~0xFF00U);
    EXPECT_THAT(sampling(), violates("clock is outside"));
    chip.adc.write(0x04, adc_mode);
    chip.pioa.write(0x10, 1U << 24U);
    EXPECT_THAT(sampling(), violates("PA24 is an analog pin"));
    chip.adc.write(0x10, 1U << 7U);
    EXPECT_THAT(sampling(), violates("channel 6 alone"));
}

}  // namespace
}  // namespace ecgtester::test
