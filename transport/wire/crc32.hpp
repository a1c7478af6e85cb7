// The CRC-32 of Ethernet and zlib.
#pragma once

#include <cstdint>
#include <span>

namespace ecgtester::wire {

[[nodiscard]] std::uint32_t crc32(std::span<const std::uint8_t> bytes);

}  // namespace ecgtester::wire
