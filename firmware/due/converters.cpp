#include "firmware/due/converters.hpp"

#include <initializer_list>
#include <tuple>

#include "firmware/due/clocks.hpp"
#include "firmware/due/pins.hpp"

namespace ecgtester::due::converters {
namespace {

constexpr unsigned unused_bits = 4;
/// Of a word for the DACs, in their tagged mode.
constexpr Field channel_tag{12, 2};

/// Far longer than either converter takes to start up. Nothing outside the chip can hold them up.
[[gnu::always_inline]] inline void await_converter(const volatile std::uint32_t& status, Field ready) {
    if (!await_bit(status, ready, 10'000)) give_up();
}

// As Arduino sets them up, with two exceptions. Each word names its channel, because a channel that is selected in the
// mode register must not change until the word before has been converted. And the outputs are refreshed as often as the
// chip allows, which gives them the least time to droop and moves the ripple far above an ECG's band.
void start_dacs() {
    using namespace dacc;
    constexpr std::uint32_t every_24_us = 1;
    constexpr std::uint32_t in_1024_clocks = 16;
    enable_clock(dacc::dacc);
    dacc::dacc[cr] = cr_swrst;
    dacc::dacc[mr] = mr_refresh(every_24_us) | mr_tag | mr_startup(in_1024_clocks);
    dacc::dacc[acr] = acr_ibctlch0(2) | acr_ibctlch1(2) | acr_ibctldaccore(1);
    dacc::dacc[cher] = cher_ch0 | cher_ch1;
}

void start_adc() {
    using namespace adc;
    constexpr std::uint32_t clock_hz = 14'000'000;  // The fastest that is within 20 MHz.
    constexpr std::uint32_t in_768_clocks = 12;
    enable_clock(adc::adc);
    adc::adc[cr] = cr_swrst;
    adc::adc[mr] =
        mr_prescal(master_clock_hz / (2 * clock_hz) - 1) | mr_startup(in_768_clocks) | mr_settling(3) | mr_transfer(1);
    adc::adc[cher] = cher_ch6;
    std::ignore = read();  // The first conversion waits for the start-up, which no tick has time for.
}

}  // namespace

// A pull-up of 100 k would move a reading through 10 k by a tenth.
void start() {
    for (const Line& line : {pins::own_dac0, pins::own_dac1, pins::own_adc}) line.port[pio::pudr] = line.bit();
    start_dacs();
    start_adc();
}

void stop() { dacc::dacc[dacc::chdr] = dacc::chdr_ch0 | dacc::chdr_ch1; }

// Both words fit in the converter's queue, so the second follows the first by 0.6 us.
void write(std::uint16_t dac0, std::uint16_t dac1) {
    await_converter(dacc::dacc[dacc::isr], dacc::isr_txrdy);
    dacc::dacc[dacc::cdr] = channel_tag(0) | std::uint32_t{dac0} >> unused_bits;
    await_converter(dacc::dacc[dacc::isr], dacc::isr_txrdy);
    dacc::dacc[dacc::cdr] = channel_tag(1) | std::uint32_t{dac1} >> unused_bits;
}

std::uint16_t read() {
    adc::adc[adc::cr] = adc::cr_start;
    await_converter(adc::adc[adc::isr], adc::isr_drdy);
    return static_cast<std::uint16_t>(adc::lcdr_ldata.of(adc::adc[adc::lcdr]) << unused_bits);
}

}  // namespace ecgtester::due::converters
