#include "scpi/parser.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string>

#include "scpi/ascii.hpp"

namespace scpi {
namespace {

// The limits of IEEE 488.2, 7.6.1.4, 7.7.2.4 and 7.7.3.4.
constexpr std::size_t max_mnemonic = 12;
constexpr std::size_t max_digits = 255;
constexpr int max_exponent = 32000;

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

bool is_suffix_character(char c) { return is_letter(c) || is_digit(c) || c == '/' || c == '.' || c == '-'; }
bool ends_argument(char c) { return c == ',' || c == ';' || is_space(c); }
int digit_value(char c) { return is_digit(c) ? c - '0' : to_upper(c) - 'A' + 10; }

}  // namespace

std::string_view trimmed(std::string_view text) {
    while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
    while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
    return text;
}

double Argument::value(int scale) const {
    double result = 0;
    if (kind == Kind::non_decimal) {
        for (const char c : mantissa) result = result * base + digit_value(c);
        return result;
    }
    const std::string number =
        fmt::format("{}e{}", mantissa.substr(mantissa.starts_with('+') ? 1 : 0), exponent + scale);
    if (std::from_chars(number.data(), number.data() + number.size(), result).ec == std::errc::result_out_of_range) {
        return exponent + scale > 0 ? std::copysign(HUGE_VAL, mantissa.starts_with('-') ? -1.0 : 1.0) : 0.0;
    }
    return result;
}

template <class Predicate>
inline std::string_view Parser::skip(Predicate wanted) {
    const char* first = text_.data() + position_;
    const char* end = std::ranges::find_if_not(first, text_.data() + text_.size(), wanted);
    position_ += static_cast<std::size_t>(end - first);
    return {first, end};
}

// A script saved on Windows and piped to the socket starts with a byte-order mark.
Parser::Parser(const Message& message)
    : message_(message),
      text_(message.text),
      position_(text_.starts_with(byte_order_mark) ? byte_order_mark.size() : 0) {}

bool Parser::next_unit() {
    skip([](char c) { return is_space(c) || c == ';'; });
    return !at_end();
}

void Parser::skip_unit() {
    skip([](char c) { return c != ';'; });
}

Header Parser::header() {
    const std::size_t start = position_;
    Header header;
    header.from_root = accept(':');
    const std::size_t first = position_;
    if (!header.from_root && accept('*')) {
        mnemonic(Code::mnemonic_too_long);
    } else {
        mnemonic(Code::mnemonic_too_long);
        while (accept(':')) {
            if (!is_letter(peek())) fail_after_colon(header.from_root, first);
            mnemonic(Code::mnemonic_too_long);
        }
    }
    header.mnemonics = since(first);
    header.query = accept('?');
    header.text = since(start);
    if (peek() != ';' && !is_space(peek())) {
        const bool starts_data = header.query || std::string_view{"\"'#(,+-."}.find(peek()) != std::string_view::npos;
        if (starts_data) throw BadHeader(unexpected(Code::header_separator_error, "a space after the header"), header);
        fail(Code::invalid_character, "a space after the header");
    }
    return header;
}

void Parser::arguments(std::vector<Argument>& out) {
    constexpr std::size_t max_arguments = 65536;  // Enough for a list of samples.
    out.clear();
    skip(is_space);
    if (peek() == ';') return;
    do {
        if (out.size() == max_arguments) fail(Code::parameter_not_allowed, "fewer parameters");
        skip(is_space);
        out.push_back(argument());
        skip(is_space);
    } while (accept(','));
    if (peek() != ';') fail(Code::invalid_separator, "a comma or a semicolon");
}

Argument Parser::argument() {
    const std::size_t start = position_;
    const char first = peek();
    Argument result;
    if (is_letter(first)) {
        mnemonic(Code::character_data_too_long);
    } else if (is_quote(first)) {
        result = enclosed(first, Argument::Kind::string);
    } else if (first == '(') {
        result = enclosed(')', Argument::Kind::expression);
    } else if (accept('#')) {
        result = after_hash();
    } else if (is_digit(first) || first == '+' || first == '-' || first == '.') {
        result = decimal();
    } else {
        fail(ends_argument(first) ? Code::missing_parameter : Code::invalid_character, "a parameter");
    }
    result.text = since(start);
    return result;
}

Argument Parser::decimal() {
    const std::size_t start = position_;
    if (!accept('+')) accept('-');
    const std::size_t zeros = skip([](char c) { return c == '0'; }).size();
    std::size_t digits = skip(is_digit).size();
    if (accept('.')) digits += skip(is_digit).size();
    if (zeros + digits == 0) fail(Code::invalid_character_in_number, "a digit");
    if (digits > max_digits) throw Error(Code::too_many_digits, "a number has at most 255 digits");

    Argument number{.kind = Argument::Kind::decimal, .mantissa = since(start), .exponent = exponent()};
    if (!ends_argument(peek()) && !is_letter(peek())) fail(Code::invalid_character_in_number, "a digit or a unit");
    const std::size_t end = position_;
    skip(is_space);
    if (is_letter(peek())) {
        number.suffix = skip(is_suffix_character);
        if (number.suffix.size() > max_mnemonic) throw Error(Code::suffix_too_long, "a unit has at most 12 characters");
    } else {
        position_ = end;
    }
    return number;
}

// White space may surround the E. Without digits after it, the E starts a suffix instead.
int Parser::exponent() {
    const std::size_t start = position_;
    skip(is_space);
    if (accept('E') || accept('e')) {
        skip(is_space);
        const bool negative = !accept('+') && accept('-');
        const std::string_view digits = skip(is_digit);
        int value = 0;
        for (const char c : digits) {
            value = value * 10 + digit_value(c);
            if (value > max_exponent) throw Error(Code::exponent_too_large, "an exponent is at most 32000");
        }
        if (!digits.empty()) return negative ? -value : value;
    }
    position_ = start;
    return 0;
}

Argument Parser::after_hash() {
    if (blocks_used_ < message_.blocks.size() && accept(Message::block_mark[1])) {
        return {.kind = Argument::Kind::block, .block = &message_.blocks[blocks_used_++]};
    }
    int base = 0;
    switch (to_upper(peek())) {
        case 'H': base = 16; break;
        case 'Q': base = 8; break;
        case 'B': base = 2; break;
        default: fail(Code::invalid_block_data, "a block header such as #3100");
    }
    const std::size_t start = ++position_;
    while ((is_digit(peek()) || is_letter(peek())) && digit_value(peek()) < base) ++position_;
    if (position_ == start || !ends_argument(peek())) {
        fail(Code::invalid_character_in_number, fmt::format("a digit of base {}", base));
    }
    return {.kind = Argument::Kind::non_decimal, .mantissa = since(start), .base = base};
}

Argument Parser::enclosed(char close, Argument::Kind kind) {
    const bool string = kind == Argument::Kind::string;
    do {
        position_ = std::min(text_.find(close, position_ + 1), text_.size());
        if (!accept(close)) {
            fail(string ? Code::invalid_string_data : Code::invalid_expression, fmt::format("a closing {}", close));
        }
    } while (string && peek() == close);
    return {.kind = kind};
}

std::string_view Parser::mnemonic(Code too_long) {
    if (!is_letter(peek())) fail_without_mnemonic();
    const std::string_view word = skip(is_word_character);
    if (word.size() > max_mnemonic) throw Error(too_long, fmt::format("{:.40} is over 12 characters", word));
    return word;
}

bool Parser::accept(char c) {
    if (at_end() || text_[position_] != c) return false;
    ++position_;
    return true;
}

Error Parser::unexpected(Code code, std::string_view expected) const {
    constexpr std::size_t shown = 16;
    // A terminal's carriage return or tab is white space, and not worth showing as a code.
    std::string found{text_.substr(position_, shown)};
    std::ranges::replace_if(found, is_space, ' ');
    found.erase(found.find_last_not_of(' ') + 1);
    if (trimmed(text_.substr(position_)).empty()) found = "the end of the message";
    return {code, fmt::format("expected {} at column {}, got {}", expected, position_ + 1,
                              found.empty() ? "white space" : found)};
}

Error Parser::no_mnemonic() const {
    const bool left_out = ends_argument(peek()) || peek() == ':' || peek() == '?';
    return unexpected(left_out ? Code::syntax_error : Code::invalid_character, "a mnemonic");
}

// These three are never inlined, so that the code for a valid message stays small.
[[gnu::noinline]] void Parser::fail_without_mnemonic() const { throw no_mnemonic(); }

[[gnu::noinline]] void Parser::fail_after_colon(bool from_root, std::size_t first) const {
    const std::string_view mnemonics = text_.substr(first, position_ - 1 - first);
    throw BadHeader(no_mnemonic(), {.text = mnemonics, .mnemonics = mnemonics, .from_root = from_root});
}

[[gnu::noinline]] void Parser::fail(Code code, std::string_view expected) const { throw unexpected(code, expected); }

}  // namespace scpi
