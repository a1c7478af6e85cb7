#include "scpi/access.hpp"

#include <algorithm>

#include "scpi/ascii.hpp"
#include "scpi/parser.hpp"

namespace scpi {
namespace {

/// Whether the header that `text` starts with ends in a question mark, and has no parameter.
bool is_bare_query(std::string_view text) {
    const auto in_header = [](char c) { return is_word_character(c) || c == ':'; };
    const std::string_view rest{std::ranges::find_if_not(text, in_header), text.end()};
    if (!rest.starts_with('?')) return false;
    const std::string_view after = trimmed(rest.substr(1));
    return after.empty() || after.starts_with(';');
}

}  // namespace

Access access_needed_for(Effect effect) {
    if (effect == Effect::own) return Access::observe;
    return effect == Effect::guarded ? Access::full : Access::operate;
}

std::string_view name_of(Access access) {
    if (access == Access::observe) return "OBS";
    return access == Access::operate ? "OPER" : "FULL";
}

// After a colon the word counts even inside a string, since an earlier quote may have been left open.
bool may_hold_password(std::string_view message) {
    constexpr std::string_view stem = "PAS";
    char open_quote = 0;
    char previous = ' ';
    for (std::size_t at = 0; at < message.size(); previous = message[at++]) {
        const char c = message[at];
        if (is_quote(c) && (open_quote == 0 || open_quote == c)) open_quote = open_quote == 0 ? c : char{0};
        const bool starts_mnemonic = previous == ':' || (open_quote == 0 && !is_word_character(previous));
        if (!starts_mnemonic || !equal_ignoring_case(message.substr(at, stem.size()), stem)) continue;
        if (!is_bare_query(message.substr(at))) return true;
        at = message.find('?', at);
    }
    return false;
}

}  // namespace scpi
