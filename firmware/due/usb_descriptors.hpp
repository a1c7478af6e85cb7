// What the board tells a USB host about itself: a full-speed CDC-ACM serial port.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace ecgtester::due::usb {

using SerialNumber = std::array<std::uint8_t, 16>;
/// Large enough for the longest string.
using StringBuffer = std::array<std::uint8_t, 2 + 4 * std::tuple_size_v<SerialNumber>>;

/// Empty if there is no such descriptor. A string is made in `buffer`.
[[nodiscard]] std::span<const std::uint8_t> descriptor(std::uint8_t type, std::uint8_t index,
                                                       const SerialNumber& serial, StringBuffer& buffer);

}  // namespace ecgtester::due::usb
