// The processor core: interrupts, sleep and SysTick, as in every ARMv7-M.
#pragma once

#include <cstdint>

#include "firmware/due/registers.hpp"

namespace ecgtester::due::core {

constexpr Peripheral system{0xE000E000, 0};
constexpr Register systick_control{0x010};
constexpr Register systick_reload{0x014};
constexpr Register systick_value{0x018};
constexpr Register set_enable{0x100};
constexpr Register clear_enable{0x180};
constexpr Register priorities{0x400};
constexpr Register vector_table{0xD08};
constexpr Register system_priorities_3{0xD20};

/// The most urgent first. The tick waits for nothing; the UART has no FIFO, so it comes next.
enum class Priority : std::uint32_t { tick = 0x00, uart = 0x40, background = 0x80 };

[[gnu::always_inline]] inline void disable_interrupts() { asm volatile("cpsid i" ::: "memory"); }
[[gnu::always_inline]] inline void enable_interrupts() { asm volatile("cpsie i" ::: "memory"); }
/// Ends when an interrupt is pending, even while they are disabled.
inline void wait_for_interrupt() { asm volatile("dsb\n wfi" ::: "memory"); }
/// Every earlier access has taken effect before the next instruction.
[[gnu::always_inline]] inline void barrier() { asm volatile("dsb\n isb" ::: "memory"); }

inline void unmask(Peripheral p) { system[set_enable[p.id / 32]] = 1U << p.id % 32; }

inline void mask(Peripheral p) {
    system[clear_enable[p.id / 32]] = 1U << p.id % 32;
    barrier();
}

/// Priorities are zero after a reset, and each is set once.
inline void set_priority(Peripheral p, Priority priority) {
    const Register word = priorities[p.id / 4];
    system[word] = system[word] | static_cast<std::uint32_t>(priority) << 8 * (p.id % 4);
}

inline void start_systick(std::uint32_t cycles, Priority priority) {
    constexpr std::uint32_t enabled_with_interrupt_on_core_clock = 7;
    system[system_priorities_3] = static_cast<std::uint32_t>(priority) << 24U;
    system[systick_reload] = cycles - 1;
    system[systick_value] = 0;
    system[systick_control] = enabled_with_interrupt_on_core_clock;
}

}  // namespace ecgtester::due::core
