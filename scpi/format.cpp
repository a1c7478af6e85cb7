#include "scpi/format.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "scpi/ascii.hpp"

namespace scpi {

void append_real(std::string& out, double value) {
    if (std::isnan(value)) value = not_a_number;
    if (std::isinf(value)) value = std::copysign(infinity, value);
    if (value == 0) value = 0;  // not "-0.0"
    std::array<char, 32> buffer{};
    const char* end = std::to_chars(buffer.begin(), buffer.end(), value, std::chars_format::scientific).ptr;
    const std::string_view text{buffer.data(), end};
    const std::size_t exponent = text.rfind('e');
    out += text.substr(0, exponent);
    out += text.find('.') == std::string_view::npos ? ".0E" : "E";
    out += text.substr(exponent + 1);
}

std::string format_real(double value) {
    std::string out;
    append_real(out, value);
    return out;
}

std::string quote(std::string_view text) {
    std::string out = "\"";
    for (const char c : text) out.append(c == '"' ? 2 : 1, c);
    return out += '"';
}

std::string unquote(std::string_view quoted) {
    std::string out;
    for (std::size_t i = 1; i + 1 < quoted.size(); ++i) {
        out += quoted[i];
        if (quoted[i] == quoted.front()) ++i;
    }
    return out;
}

std::string block_header(std::uint64_t size) {
    const std::string digits = std::to_string(size);
    return '#' + std::to_string(digits.size()) + digits;
}

std::string short_form(std::string_view mnemonic) {
    std::string out{mnemonic};
    std::erase_if(out, is_lower);
    return out;
}

bool matches(std::string_view word, std::string_view mnemonic) {
    return equal_ignoring_case(word, mnemonic) || equal_ignoring_case(word, short_form(mnemonic));
}

}  // namespace scpi
