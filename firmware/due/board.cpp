#include "firmware/due/board.hpp"

#include <array>
#include <tuple>

#include "firmware/due/clocks.hpp"
#include "firmware/due/cortex_m3.hpp"
#include "firmware/due/pins.hpp"

namespace ecgtester::due {
namespace {

/// By firmware::Pin.
constexpr std::array outputs{pins::dac_sync,        pins::adc_convert, pins::positive_switch,
                             pins::negative_switch, pins::led,         pins::trigger_output};

constexpr Peripheral dac_bus = usart::usart1;
constexpr Peripheral adc_bus = usart::usart0;

// The USART's CPHA is the inverse of the usual convention: set, it takes data on the clock's leading edge.
enum SpiMode : std::uint32_t { mode_0 = usart::mr_cpha, mode_1 = 0 };

void start_spi(Peripheral bus, SpiMode mode) {
    using namespace usart;
    constexpr std::uint32_t spi_master = 0xE;
    constexpr std::uint32_t eight_bits = 3;
    constexpr std::uint32_t bus_hz = 8'400'000;
    enable_clock(bus);
    bus[cr] = cr_rstrx | cr_rsttx | cr_rxdis | cr_txdis;
    bus[brgr] = master_clock_hz / bus_hz;
    bus[mr] = mr_usart_mode(spi_master) | mr_chrl(eight_bits) | mr_clko | mode;
    bus[cr] = cr_rxen | cr_txen;
}

/// A byte takes a microsecond and depends on nothing outside the chip, so there is no going on without it.
[[gnu::always_inline]] inline void await_spi(Peripheral bus, Field ready) {
    if (!await_bit(bus[usart::csr], ready, 1000)) give_up();
}

}  // namespace

void Board::claim_pins() {
    pins::positive_switch.make_output(false);
    pins::negative_switch.make_output(false);
    pins::dac_sync.make_output(true);
    pins::adc_convert.make_output(false);
    pins::led.make_output(false);
    pins::trigger_output.make_output(false);
}

void Board::start() {
    enable_clock(pio::pioa);
    start_spi(dac_bus, mode_1);
    start_spi(adc_bus, mode_0);
    for (const Line& line : {pins::dac_data, pins::dac_clock, pins::adc_data}) line.hand_to(Line::Function::a);
    pins::adc_clock.hand_to(Line::Function::b);
    i2c::start();
    core::set_priority(tc::tc0, core::Priority::tick);
    core::unmask(tc::tc0);
    enable_clock(pins::trigger_input.port);
    core::set_priority(pins::trigger_input.port, core::Priority::tick);
    core::unmask(pins::trigger_input.port);
    core::start_systick(master_clock_hz / 1000, core::Priority::background);
}

// An interrupt can be left pending from just before stop_ticks().
bool Board::on_timer() {
    if ((tc::tc0[tc::sr0] & tc::sr0_cpcs) == 0 || !ticking_.load(std::memory_order_relaxed)) return false;
    schedule_tick();
    return true;
}

bool Board::on_edge() {
    constexpr Line input = pins::trigger_input;
    if ((input.port[pio::isr] & input.bit()) == 0) return false;
    input.port[pio::idr] = input.bit();
    return true;
}

void Board::set_pin(firmware::Pin pin, bool high) { outputs[static_cast<std::size_t>(pin)].set(high); }

// A multiplication and a shift, where the tick has no time for a division.
void Board::wait_nanoseconds(std::uint32_t duration) {
    constexpr std::uint32_t counts_in_1024_ns = counter_hz / (1'000'000'000 / 1024) + 1;
    const std::uint32_t start = counter();
    while (counter() - start <= duration * counts_in_1024_ns / 1024 + 1) {
    }
}

void Board::write_dac_bus(std::uint32_t bits) {
    for (int shift = 16; shift >= 0; shift -= 8) {
        await_spi(dac_bus, usart::csr_txrdy);
        dac_bus[usart::thr] = bits >> shift & 0xFFU;
    }
    await_spi(dac_bus, usart::csr_txempty);
}

// Receiving a byte takes sending one.
std::uint16_t Board::read_adc_bus() {
    std::ignore = std::uint32_t{adc_bus[usart::rhr]};
    std::uint32_t bits = 0;
    for (int byte = 0; byte < 2; ++byte) {
        adc_bus[usart::thr] = 0;
        await_spi(adc_bus, usart::csr_rxrdy);
        bits = bits << 8U | (adc_bus[usart::rhr] & 0xFFU);
    }
    return static_cast<std::uint16_t>(bits);
}

void Board::start_ticks(std::uint32_t rate) {
    rate_ = rate;
    carried_ = 0;
    due_ = counter();
    schedule_tick();
    std::ignore = std::uint32_t{tc::tc0[tc::sr0]};
    ticking_ = true;
    tc::tc0[tc::ier0] = tc::ier0_cpcs;
}

// Nothing interrupts the edge's handler, so the compare value is written long before the counter reaches it.
void Board::start_ticks_at_once(std::uint32_t rate) {
    constexpr std::uint32_t two_microseconds = 2 * (counter_hz / 1'000'000);
    rate_ = rate;
    carried_ = 0;
    std::ignore = std::uint32_t{tc::tc0[tc::sr0]};
    ticking_ = true;
    due_ = counter() + two_microseconds;
    tc::tc0[tc::rc0] = due_;
    tc::tc0[tc::ier0] = tc::ier0_cpcs;
}

// The controller latches edges even while their interrupt is off. Reading its status forgets the earlier ones.
void Board::watch_for_edge(wire::Edge edge) {
    constexpr Line input = pins::trigger_input;
    input.port[pio::esr] = input.bit();
    input.port[edge == wire::Edge::rising ? pio::rehlsr : pio::fellsr] = input.bit();
    input.port[pio::aimer] = input.bit();
    std::ignore = std::uint32_t{input.port[pio::isr]};
    input.port[pio::ier] = input.bit();
}

void Board::stop_ticks() {
    ticking_ = false;
    tc::tc0[tc::idr0] = tc::idr0_cpcs;
}

void Board::hold_ticks(bool held) {
    if (held) {
        core::disable_interrupts();
    } else {
        core::enable_interrupts();
    }
}

// The counter runs on and the compare value moves ahead of it, carrying the division's remainder. So `rate` ticks take
// exactly a second, and it does not matter whether a counter that restarts would count RC or RC + 1.
void Board::schedule_tick() {
    const std::uint32_t counts = counter_hz + carried_;
    due_ += counts / rate_;
    carried_ = counts % rate_;
    tc::tc0[tc::rc0] = due_;
}

}  // namespace ecgtester::due
