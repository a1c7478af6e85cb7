// Text for a terminal window whose size is not known.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>

namespace ecgtester::lan {

/// The smallest usual window has 80 columns. Some terminals start a new row as soon as the last one is filled.
constexpr std::size_t row_width = 79;

/// Whether a byte of UTF-8 belongs to the character before it, and so takes no column.
constexpr bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U; }

/// Takes a row of at most `width` bytes off the front of `text`. The row ends at a line feed, which it leaves out, or
/// else after a space, a comma or a bar if there is one.
inline std::string_view take_row(std::string_view& text, std::size_t width = row_width) {
    std::size_t size = std::min(text.substr(0, width + 1).find('\n'), text.size());
    if (size > width) {
        const std::size_t gap = text.find_last_of(" ,|", width - 1);
        size = gap == std::string_view::npos ? width : gap + 1;
        while (size > 1 && continues_character(text[size])) --size;
    }
    const std::string_view row = text.substr(0, size);
    text.remove_prefix(size);
    if (text.starts_with('\n')) text.remove_prefix(1);
    return row;
}

}  // namespace ecgtester::lan
