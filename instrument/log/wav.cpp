#include "instrument/log/wav.hpp"

#include <algorithm>

namespace ecgtester::wav {
namespace {

constexpr unsigned sign_bit = 0x8000;

std::string little_endian(std::uint64_t value, std::size_t size) {
    std::string bytes(size, '\0');
    for (std::size_t i = 0; i < size; ++i) bytes[i] = static_cast<char>(value >> (8 * i));
    return bytes;
}

std::string length(std::uint64_t bytes) { return little_endian(std::min<std::uint64_t>(bytes, 0xFFFFFFFF), 4); }

}  // namespace

std::string header(std::uint32_t rate, std::uint64_t samples, Coding coding, std::size_t channels) {
    constexpr unsigned pcm = 1;
    constexpr unsigned ieee_float = 3;
    const std::uint64_t size = channels * (coding == Coding::pcm16 ? sample_size : sizeof(double));
    const std::string format = little_endian(coding == Coding::pcm16 ? pcm : ieee_float, 2) +
                               little_endian(channels, 2) + little_endian(rate, 4) + little_endian(rate * size, 4) +
                               little_endian(size, 2) + little_endian(8 * size / channels, 2);
    return "RIFF" + length(header_size + samples * size - 8) + "WAVEfmt " + length(format.size()) + format + "data" +
           length(samples * size);
}

std::string encode(std::span<const std::uint16_t> codes) {
    std::string bytes(codes.size() * sample_size, '\0');
    for (std::size_t i = 0; i < codes.size(); ++i) {
        bytes[2 * i] = static_cast<char>(codes[i]);
        bytes[2 * i + 1] = static_cast<char>((codes[i] ^ sign_bit) >> 8U);
    }
    return bytes;
}

std::vector<std::uint16_t> decode(std::string_view bytes) {
    const auto byte = [&](std::size_t i) -> unsigned { return static_cast<unsigned char>(bytes[i]); };
    std::vector<std::uint16_t> codes(bytes.size() / sample_size);
    for (std::size_t i = 0; i < codes.size(); ++i) {
        codes[i] = static_cast<std::uint16_t>((byte(2 * i) | byte(2 * i + 1) << 8U) ^ sign_bit);
    }
    return codes;
}

}  // namespace ecgtester::wav
