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

}  // namespace
}  // namespace ecgtester::test
