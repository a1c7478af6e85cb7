// The Due's firmware: the core, its hardware and two ports, and a main loop that sleeps between interrupts.
#include <atomic>

#include "firmware/due/board.hpp"
#include "firmware/due/clocks.hpp"
#include "firmware/due/flash.hpp"
#include "firmware/due/handlers.hpp"
#include "firmware/due/uart.hpp"
#include "firmware/due/usb_serial.hpp"

namespace ecgtester::due {
namespace {

constinit firmware::Queue queue;
constinit Board board;
constinit firmware::Playback playback{board, queue};
constinit std::atomic<bool> woken = false;
// The ports are made in run(), so that their buffers take no room in the image.
constinit Uart* programming_port = nullptr;

void wake() { woken.store(true, std::memory_order_relaxed); }

// With interrupts off, none can slip in between the check and the sleep.
void sleep_until_woken() {
    core::disable_interrupts();
    if (!woken.load(std::memory_order_relaxed)) core::wait_for_interrupt();
    core::enable_interrupts();
    core::barrier();
    woken.store(false, std::memory_order_relaxed);
}

void serve(UsbSerial& port) {
    const UsbSerial::Event event = port.poll();
    if (event != UsbSerial::Event::none) playback.enter_safe_state(wire::Reason::usb_reset);
    if (event == UsbSerial::Event::boot_rom_wanted) enter_boot_rom();
}

}  // namespace

void on_timer() {
    if (board.on_timer()) playback.tick();
    wake();
}

void on_edge() {
    if (Board::on_edge()) playback.on_edge();
}

void on_millisecond() {
    board.on_millisecond();
    wake();
}

void on_uart() {
    programming_port->on_interrupt();
    wake();
}

void on_usb() {
    UsbSerial::on_interrupt();
    wake();
}

void run() {
    const firmware::Nameplate nameplate{.serial = read_unique_id()};
    Uart uart;
    UsbSerial usb;
    programming_port = &uart;
    firmware::Controller controller{board, queue, playback, nameplate};

    Board::start();
    core::enable_interrupts();
    playback.power_up(restarted_by_fault() ? wire::Reason::watchdog : wire::Reason::power_up);
    Uart::start();
    usb.start(nameplate.serial);

    // A pass takes at most a packet from each port, so that the impedances are never long in following a tick.
    for (std::array<std::uint8_t, usb::packet_size> buffer{};;) {
        feed_watchdog();
        controller.service();
        const auto from_uart = uart.receive(buffer);
        controller.receive(uart, from_uart);
        const auto from_usb = usb.receive(buffer);
        controller.receive(usb, from_usb);
        usb.flush();
        serve(usb);
        if (from_uart.empty() && from_usb.empty()) sleep_until_woken();
    }
}

}  // namespace ecgtester::due
