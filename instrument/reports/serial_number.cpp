#include "instrument/reports/serial_number.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "instrument/base/text.hpp"

namespace ecgtester {

std::string trimmed_serial(std::string_view serial) {
    static constexpr auto blanks = std::to_array<std::string_view>(
        {" ", "\t", "\n", "\v", "\f", "\r", "\u00A0", "\u2007", "\u2009", "\u200B", "\u202F", "\u3000", "\uFEFF"});
    for (std::size_t before = 0; std::exchange(before, serial.size()) != serial.size();) {
        for (const std::string_view blank : blanks) {
            if (serial.starts_with(blank)) serial.remove_prefix(blank.size());
            if (serial.ends_with(blank)) serial.remove_suffix(blank.size());
        }
    }
    return std::string{serial};
}

// A page shows a control character, such as a scanner's start of text, as a space, and several spaces as one.
std::string serial_identity(std::string serial) {
    std::ranges::replace_if(
        serial, [](unsigned char c) { return c < ' ' || c == '\x7F'; }, ' ');
    const std::string text = clean_text(std::move(serial));
    std::string identity;
    std::string_view rest = text;
    for (std::string_view word = take_word(rest); !word.empty(); word = take_word(rest))
        (identity += identity.empty() ? "" : " ") += word;
    return identity;
}

}  // namespace ecgtester
