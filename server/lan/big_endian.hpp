// Integers in network byte order.
#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>

namespace ecgtester::lan {

template <std::unsigned_integral T>
void append_big_endian(std::string& out, T value) {
    for (std::size_t byte = sizeof value; byte-- > 0;) out += static_cast<char>(value >> 8 * byte);
}

/// From the front of `bytes`, which must be long enough.
template <std::unsigned_integral T>
[[nodiscard]] T take_big_endian(std::string_view& bytes) {
    T value = 0;
    for (const char byte : bytes.substr(0, sizeof value))
        value = static_cast<T>(value << 8U | static_cast<unsigned char>(byte));
    bytes.remove_prefix(sizeof value);
    return value;
}

}  // namespace ecgtester::lan
