#include "transport/wire/crc32.hpp"

#include <array>

namespace ecgtester::wire {
namespace {

constexpr std::array<std::uint32_t, 256> table = [] {
    constexpr std::uint32_t reflected_polynomial = 0xEDB88320;
    std::array<std::uint32_t, 256> remainders{};
    for (std::uint32_t byte = 0; byte < remainders.size(); ++byte) {
        std::uint32_t r = byte;
        for (int bit = 0; bit < 8; ++bit) r = (r >> 1U) ^ ((r & 1U) != 0 ? reflected_polynomial : 0);
        remainders[byte] = r;
    }
    return remainders;
}();

}  // namespace

std::uint32_t crc32(std::span<const std::uint8_t> bytes) {
    std::uint32_t crc = 0xFFFFFFFF;
    for (const std::uint8_t byte : bytes) crc = (crc >> 8U) ^ table[(crc ^ byte) & 0xFFU];
    return ~crc;
}

}  // namespace ecgtester::wire
