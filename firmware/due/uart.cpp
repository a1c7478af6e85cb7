#include "firmware/due/uart.hpp"

#include "firmware/due/clocks.hpp"
#include "firmware/due/cortex_m3.hpp"
#include "firmware/due/pins.hpp"

namespace ecgtester::due {
namespace {

constexpr Peripheral port = uart::uart;

}  // namespace

void Uart::start() {
    constexpr std::uint32_t no_parity = 4;  // Out of reset it is even.
    static_assert(master_clock_hz % (16 * wire::uart_baud) == 0);
    enable_clock(port);
    port[uart::cr] = uart::cr_rstrx | uart::cr_rsttx;
    port[uart::mr] = uart::mr_par(no_parity);
    port[uart::brgr] = master_clock_hz / (16 * wire::uart_baud);
    port[uart::cr] = uart::cr_rxen | uart::cr_txen;
    pins::uart_receive.hand_to(Line::Function::a);
    pins::uart_transmit.hand_to(Line::Function::a);
    port[uart::ier] = uart::ier_rxrdy;
    core::set_priority(port, core::Priority::uart);
    core::unmask(port);
}

// A byte that is lost or damaged here fails its frame's CRC, and the host sends the frame again.
void Uart::on_interrupt() {
    const std::uint32_t status = port[uart::sr];
    if ((status & (uart::sr_ovre | uart::sr_frame)) != 0) port[uart::cr] = uart::cr_rststa;
    if ((status & uart::sr_rxrdy) != 0) {
        const auto byte = static_cast<std::uint8_t>(port[uart::rhr]);
        if (received_.room() > 0) received_.push(byte);
    }
    if (to_send_.size() == 0) {
        port[uart::idr] = uart::idr_txrdy;
    } else if ((status & uart::sr_txrdy) != 0) {
        port[uart::thr] = to_send_.pop();
    }
}

std::span<const std::uint8_t> Uart::receive(std::span<std::uint8_t> buffer) {
    std::size_t count = 0;
    while (count < buffer.size() && received_.size() > 0) buffer[count++] = received_.pop();
    return buffer.first(count);
}

void Uart::send(std::span<const std::uint8_t> frame) {
    if (frame.size() > to_send_.room()) return;
    for (const std::uint8_t byte : frame) to_send_.push(byte);
    port[uart::ier] = uart::ier_txrdy;
}

}  // namespace ecgtester::due
