// Somebody else's text, made safe to print.
#pragma once

#include <algorithm>
#include <string>

namespace ecgtester::cli {

/// With a space for each control character, so that a label or a name cannot steer the terminal.
[[nodiscard]] inline std::string terminal_text(std::string text) {
    std::ranges::replace_if(
        text, [](char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7F'; }, ' ');
    return text;
}

}  // namespace ecgtester::cli
