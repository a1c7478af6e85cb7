#include "instrument/formats/wfdb/packing.hpp"

#include <algorithm>

namespace ecgtester::wfdb {
namespace {

using Group = Packing::Group;

/// The low bits as two's complement.
constexpr std::int32_t extend(std::uint32_t word, unsigned bits) {
    return static_cast<std::int32_t>(word << (32 - bits)) >> (32 - bits);
}

constexpr std::array packings{
    Packing{8, 8, 1, 1, {}, [](std::uint32_t w) { return Group{extend(w, 8)}; }},
    Packing{16, 16, 2, 1, {}, [](std::uint32_t w) { return Group{extend(w, 16)}; }},
    Packing{24, 24, 3, 1, {}, [](std::uint32_t w) { return Group{extend(w, 24)}; }},
    Packing{32, 32, 4, 1, {}, [](std::uint32_t w) { return Group{extend(w, 32)}; }},
    // Big-endian.
    Packing{61, 16, 2, 1, {}, [](std::uint32_t w) { return Group{extend(w << 8U | w >> 8U, 16)}; }},
    // Offset binary.
    Packing{80, 8, 1, 1, {}, [](std::uint32_t w) { return Group{extend(w ^ 0x80U, 8)}; }},
    Packing{160, 16, 2, 1, {}, [](std::uint32_t w) { return Group{extend(w ^ 0x8000U, 16)}; }},
    // The middle byte has the top four bits of both.
    Packing{212,
            12,
            3,
            2,
            {0, 0, 1},
            [](std::uint32_t w) {
                return Group{extend(w, 12), extend((w >> 4U & 0xF00U) | w >> 16U, 12)};
            }},
    // Two 16-bit words, each with an unused bit, a sample, and half of the third sample.
    Packing{
        310,
        10,
        4,
        3,
        {0, 0, 1, 1},
        [](std::uint32_t w) {
            return Group{extend(w >> 1U, 10), extend(w >> 17U, 10), extend((w >> 11U & 0x1FU) | w >> 27U << 5U, 10)};
        }},
    Packing{311,
            10,
            4,
            3,
            {0, 0, 1, 2},
            [](std::uint32_t w) {
                return Group{extend(w, 10), extend(w >> 10U, 10), extend(w >> 20U, 10)};
            }},
};

}  // namespace

const Packing* packing_of(int format) {
    const auto* const found = std::ranges::find(packings, format, &Packing::format);
    return found == packings.end() ? nullptr : found;
}

}  // namespace ecgtester::wfdb
