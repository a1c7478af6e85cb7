// How each WFDB format packs samples into bytes.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace ecgtester::wfdb {

/// Samples come in groups that fill a whole number of bytes.
struct Packing {
    using Group = std::array<std::int32_t, 3>;

    int format;
    unsigned bits;  ///< The lowest value of this width marks a missing sample, except among differences.
    std::size_t group_bytes;
    std::size_t group_samples;
    /// How many whole samples are in a file's last group, by its bytes.
    std::array<std::size_t, 4> in_partial_group;
    /// From the group's bytes as a little-endian word.
    Group (*unpack)(std::uint32_t word);

    [[nodiscard]] bool holds_differences() const { return format == 8; }
    [[nodiscard]] std::uint64_t samples_in(std::uint64_t bytes) const {
        return bytes / group_bytes * group_samples + in_partial_group[static_cast<std::size_t>(bytes % group_bytes)];
    }
};

/// Null for a format that is not supported.
[[nodiscard]] const Packing* packing_of(int format);

}  // namespace ecgtester::wfdb
