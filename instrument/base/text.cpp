#include "instrument/base/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <memory>
#include <system_error>
#include <utility>

namespace ecgtester {
namespace {

using namespace std::string_view_literals;

/// The text that stands for a byte which is not valid in an encoding.
using Substitute = std::string_view (*)(char);

/// Returns nothing at the first invalid byte, unless there is a `substitute` for it.
std::optional<std::string> convert(std::string_view bytes, const char* encoding, Substitute substitute) {
    iconv_t opened = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(opened) == -1)
        throw std::system_error(errno, std::generic_category(), encoding);
    const std::unique_ptr<void, int (*)(iconv_t)> converter{opened, iconv_close};
    std::string text;
    char* input = const_cast<char*>(bytes.data());  // iconv() does not write to it
    for (std::size_t left = bytes.size(); left > 0;) {
        std::array<char, 4096> buffer{};
        char* output = buffer.data();
        std::size_t room = buffer.size();
        const bool invalid =
            iconv(opened, &input, &left, &output, &room) == static_cast<std::size_t>(-1) && errno != E2BIG;
        text.append(buffer.data(), output);
        if (!invalid) continue;
        if (substitute == nullptr) return std::nullopt;
        text += substitute(*input);
        ++input;
        --left;
    }
    return text;
}

std::string_view question_mark(char /*byte*/) { return "?"; }

std::string_view as_windows_1252(char byte) {
    static const auto characters = [] {
        std::array<std::string, 256> all;
        for (std::size_t code = 0; code < all.size(); ++code)
            all.at(code) =
                convert(std::string(1, static_cast<char>(code)), "WINDOWS-1252", question_mark).value_or("?");
        return all;
    }();
    return characters.at(static_cast<unsigned char>(byte));
}

bool is_ascii(std::string_view bytes) {
    return std::ranges::all_of(bytes, [](char c) { return static_cast<unsigned char>(c) < 0x80; });
}

/// Without a mark, wide text is known by the zero bytes of its first characters, which are plain ASCII.
const char* wide_encoding(std::string_view bytes) {
    if (bytes.size() < 4) return nullptr;
    if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
    if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
    const auto zeros_at = [&](std::size_t i) { return bytes[i] == 0 && bytes[i + 2] == 0 && bytes[1 - i] != 0; };
    if (bytes.starts_with("\xFF\xFE") || zeros_at(1)) return "UTF-16LE";
    if (bytes.starts_with("\xFE\xFF") || zeros_at(0)) return "UTF-16BE";
    return nullptr;
}

}  // namespace

bool is_utf8(std::string_view bytes) { return is_ascii(bytes) || convert(bytes, "UTF-8", nullptr); }

std::string to_utf8(std::string bytes) {
    if (const char* encoding = wide_encoding(bytes)) {
        bytes = convert(bytes, encoding, question_mark).value_or("");
    } else if (!is_utf8(bytes)) {
        bytes = convert(bytes, "UTF-8", as_windows_1252).value_or("");
    }
    if (constexpr std::string_view mark = "\uFEFF"; bytes.starts_with(mark)) bytes.erase(0, mark.size());
    return bytes;
}

std::string clean_text(std::string bytes) {
    static constexpr auto replacements = std::to_array<std::pair<std::string_view, std::string_view>>({
        {"\r\r\n", "\n"},
        {"\r\n", "\n"},
        {"\r", "\n"},
        {"\u00A0", " "},
        {"\u202F", " "},
        {"\u2007", " "},
        {"\u2009", " "},
        {"\u3000", " "},
        {"\u2212", "-"},
        {"\u2013", "-"},
        {"\u201C", "\""},
        {"\u201D", "\""},
        {"\uFF08", "("},
        {"\uFF09", ")"},
        {"\u200B", ""},
        {"\uFEFF", ""},
    });
    std::string text = to_utf8(std::move(bytes));
    text.erase(text.find_last_not_of("\0\x1A"sv) + 1);  // padding, and DOS's end-of-file mark
    std::size_t kept = 0;
    for (std::string_view rest = text; !rest.empty();) {
        std::pair<std::string_view, std::string_view> step{rest.substr(0, 1), rest.substr(0, 1)};
        if (rest.front() == '\r' || !is_ascii(step.first)) {
            const auto* const found =
                std::ranges::find_if(replacements, [&](const auto& r) { return rest.starts_with(r.first); });
            if (found != replacements.end()) step = *found;
        }
        for (const char c : step.second) text[kept++] = c;  // Never longer than what it replaces.
        rest.remove_prefix(step.first.size());
    }
    text.resize(kept);
    return text;
}

std::string_view trim(std::string_view text, std::string_view blanks) {
    text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
    return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::string lower_case(std::string_view text) {
    std::string lower{text};
    for (char& c : lower) {
        if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
    }
    return lower;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
    std::vector<std::string_view> fields;
    for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
        end = text.find(separator);
        fields.push_back(trim(text.substr(0, end)));
    }
    return fields;
}

std::string_view take_word(std::string_view& text) {
    text = trim(text);
    const std::string_view word = text.substr(0, text.find_first_of(" \t"));
    text.remove_prefix(word.size());
    return word;
}

bool is_one_of(std::string_view word, std::string_view list) {
    for (std::string_view entry = take_word(list); !entry.empty(); entry = take_word(list)) {
        if (entry.ends_with('*') ? word.starts_with(entry.substr(0, entry.size() - 1)) : word == entry) return true;
    }
    return false;
}

std::optional<double> parse_number(std::string_view text) {
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
    return value;
}

std::optional<std::string_view> Lines::next() {
    while (!rest_.empty()) {
        const std::string_view line = rest_.substr(0, rest_.find('\n'));
        rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
        ++passed_;
        if (const std::string_view content = trim(line); !content.empty()) {
            number_ = passed_;
            untrimmed_ = line;
            return content;
        }
    }
    return std::nullopt;
}

}  // namespace ecgtester
