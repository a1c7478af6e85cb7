// The vector table, and the way from reset to run().
#include <algorithm>
#include <array>
#include <cstdint>

#include "firmware/due/board.hpp"
#include "firmware/due/clocks.hpp"
#include "firmware/due/cortex_m3.hpp"
#include "firmware/due/handlers.hpp"
#include "firmware/due/pins.hpp"

// From the linker script.
extern "C" std::uint32_t data_in_flash[], data_start[], data_end[], bss_start[], bss_end[],
    stack_top[];  // NOLINT(modernize-avoid-c-arrays)
extern "C" [[noreturn]] void on_reset();

namespace ecgtester::due {
namespace {

using Handler = void (*)();

constexpr std::size_t first_interrupt = 16;
constexpr std::size_t systick = 15;
constexpr std::size_t interrupts = 45;

struct VectorTable {
    const void* stack;
    std::array<Handler, first_interrupt + interrupts - 1> handlers;  ///< From exception 1 on.
};

// Every fault, and every interrupt that nothing enabled, ends in the safe state.
[[gnu::section(".vectors"), gnu::used]] constexpr VectorTable vectors = [] {
    VectorTable table{stack_top, {}};
    const auto set = [&](std::size_t exception, Handler handler) { table.handlers[exception - 1] = handler; };
    table.handlers.fill(give_up);
    set(1, on_reset);
    set(systick, on_millisecond);
    set(first_interrupt + tc::tc0.id, on_timer);
    set(first_interrupt + pins::trigger_input.port.id, on_edge);
    set(first_interrupt + uart::uart.id, on_uart);
    set(first_interrupt + uotghs::uotghs.id, on_usb);
    return table;
}();

}  // namespace
}  // namespace ecgtester::due

void on_reset() {
    using namespace ecgtester::due;
    core::disable_interrupts();
    core::system[core::vector_table] = reinterpret_cast<std::uintptr_t>(&vectors);
    // These two use no variables, and clearing the RAM first would take 30 ms at the starting clock.
    Board::claim_pins();
    start_clocks();
    std::copy_n(data_in_flash, data_end - data_start, data_start);
    std::fill(bss_start, bss_end, 0);
    core::barrier();
    run();
}
