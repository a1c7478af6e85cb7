// DAC8552: the two 16-bit signal DACs.
#pragma once

#include <cstdint>

#include "firmware/core/hardware.hpp"

namespace ecgtester::firmware::dac8552 {

inline void write_frame(Hardware& hardware, std::uint32_t control, std::uint16_t code) {
    hardware.set_pin(Pin::dac_sync, false);
    hardware.write_dac_bus(control << 16U | code);
    hardware.set_pin(Pin::dac_sync, true);
}

/// A's code waits in its buffer for B's frame, so that both outputs move together.
inline void write_both(Hardware& hardware, std::uint16_t a, std::uint16_t b) {
    constexpr std::uint32_t to_buffer_a = 0x00;
    constexpr std::uint32_t to_buffer_b = 0x04;
    constexpr std::uint32_t load_a = 0x10;
    constexpr std::uint32_t load_b = 0x20;
    constexpr std::uint32_t least_sync_nanoseconds = 50;
    write_frame(hardware, to_buffer_a, a);
    hardware.wait_nanoseconds(least_sync_nanoseconds);
    write_frame(hardware, to_buffer_b | load_a | load_b, b);
}

}  // namespace ecgtester::firmware::dac8552
