// DAC121C085: a 12-bit DAC on I2C, whose output sets one synthesised capacitor.
#pragma once

#include <array>
#include <cstdint>

#include "firmware/core/hardware.hpp"

namespace ecgtester::firmware::dac121c085 {

/// The top four bits stay zero: two of them would power the output down.
inline std::array<std::uint8_t, 2> register_for(std::uint16_t code) {
    return {static_cast<std::uint8_t>(code >> 8U & 0x0FU), static_cast<std::uint8_t>(code)};
}

inline bool write(Hardware& hardware, std::uint8_t address, std::uint16_t code) {
    return hardware.write_i2c(address, register_for(code));
}

inline bool holds(Hardware& hardware, std::uint8_t address, std::uint16_t code) {
    std::array<std::uint8_t, 2> read_back{};
    return hardware.read_i2c(address, read_back) && read_back == register_for(code);
}

}  // namespace ecgtester::firmware::dac121c085
