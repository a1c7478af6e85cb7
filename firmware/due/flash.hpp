// The two things that the flash controller does for this firmware.
#pragma once

#include <array>
#include <cstdint>

namespace ecgtester::due {

/// The chip's 128-bit serial number. Call it with interrupts disabled.
[[nodiscard]] std::array<std::uint8_t, 16> read_unique_id();

/// Restarts into the boot ROM, where the board stays until it is flashed again.
[[noreturn]] void enter_boot_rom();

}  // namespace ecgtester::due
