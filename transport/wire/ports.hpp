// How a board shows itself on its two ports.
#pragma once

#include <cstdint>
#include <string_view>

namespace ecgtester::wire {

/// The one fast rate that both the SAM3X8E and the Due's USB bridge divide to exactly.
constexpr std::uint32_t uart_baud = 250'000;

/// The native port keeps the Due's own ids, and is told from other sketches by its name.
constexpr std::uint16_t usb_vendor = 0x2341;
constexpr std::uint16_t usb_native_product = 0x003E;
constexpr std::string_view usb_product_name = "ecgtester ECGT-1";

}  // namespace ecgtester::wire
