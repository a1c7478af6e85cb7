// TWI1 as the I2C master, at 400 kHz. For the main loop; a tick may interrupt it anywhere.
#pragma once

#include <cstdint>
#include <span>

namespace ecgtester::due::i2c {

/// Frees the bus if a slave holds it, and sets the controller up.
void start();

/// One frame each, of at least one byte. After a failure the bus is ready for the next.
[[nodiscard]] bool write(std::uint8_t address, std::span<const std::uint8_t> bytes);
[[nodiscard]] bool read(std::uint8_t address, std::span<std::uint8_t> bytes);

}  // namespace ecgtester::due::i2c
