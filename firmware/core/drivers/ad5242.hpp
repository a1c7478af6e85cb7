// AD5242: two 256-position potentiometers on I2C, one for each electrode's resistance.
#pragma once

#include <array>
#include <cstdint>

#include "firmware/core/hardware.hpp"

namespace ecgtester::firmware::ad5242 {

constexpr std::uint8_t address = 0x2C;

/// The instruction byte that selects each.
enum Channel : std::uint8_t { first = 0x00, second = 0x80 };

inline bool write(Hardware& hardware, Channel channel, std::uint8_t position) {
    return hardware.write_i2c(address, std::array<std::uint8_t, 2>{channel, position});
}

/// A read gives the channel that the last instruction selected. An instruction alone moves no wiper.
inline bool holds(Hardware& hardware, Channel channel, std::uint8_t position) {
    std::array<std::uint8_t, 1> read_back{};
    return hardware.write_i2c(address, std::array<std::uint8_t, 1>{channel}) && hardware.read_i2c(address, read_back) &&
           read_back[0] == position;
}

}  // namespace ecgtester::firmware::ad5242
