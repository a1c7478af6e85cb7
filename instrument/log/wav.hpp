// The recording's file: 16-bit mono PCM behind the plain 44-byte header, each sample the ADC code minus 32768.
//
// It is written here and not through a library because the log appends to it, reads it while it grows, and mends it
// after a crash.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester::wav {

constexpr std::uint64_t header_size = 44;
constexpr std::uint64_t sample_size = 2;

[[nodiscard]] constexpr std::uint64_t offset_of(std::uint64_t sample) { return header_size + sample * sample_size; }
/// The whole samples in a file of this size.
[[nodiscard]] constexpr std::uint64_t samples_in(std::uint64_t size) {
    return size < header_size ? 0 : (size - header_size) / sample_size;
}

enum class Coding { pcm16, float64 };

/// Beyond 4 GiB the lengths are all ones, which readers take to mean "to the end of the file".
[[nodiscard]] std::string header(std::uint32_t rate, std::uint64_t samples, Coding coding = Coding::pcm16,
                                 std::size_t channels = 1);
[[nodiscard]] std::string encode(std::span<const std::uint16_t> codes);
[[nodiscard]] std::vector<std::uint16_t> decode(std::string_view bytes);

}  // namespace ecgtester::wav
