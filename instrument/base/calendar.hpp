// Days as ISO 8601 writes them.
#pragma once

#include <algorithm>
#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace ecgtester {

/// Whether `text` has a digit wherever `form` has a 0, and is like it elsewhere.
[[nodiscard]] inline bool has_digits_as(std::string_view text, std::string_view form) {
    return std::ranges::equal(text, form, [](char c, char f) { return f == '0' ? c >= '0' && c <= '9' : c == f; });
}

/// Nothing unless it is a day of the calendar, written as 2026-03-31.
[[nodiscard]] inline std::optional<std::chrono::year_month_day> parse_day(const std::string& text) {
    if (!has_digits_as(text, "0000-00-00")) return std::nullopt;
    const auto day = std::chrono::year{std::stoi(text)} / std::stoi(text.substr(5)) / std::stoi(text.substr(8));
    return day.ok() ? std::optional{day} : std::nullopt;
}

}  // namespace ecgtester
