#include "instrument/formats/netlist/spelling.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/element.hpp"

namespace ecgtester::simulator::netlist {
namespace {

constexpr std::size_t longest_name = 60;

constexpr std::string_view operators = " +-*/^%<>=!&|?:,.(){}~";
/// ngspice looks for these anywhere in a card.
constexpr std::string_view keywords =
    "gnd ac dc value vol cur table poly time temp temper hertz params external off on thermal noiseless";
constexpr std::string_view outside_words = "external file wavefile scopedata";

void check_brackets(std::string_view text, const Card& at) {
    std::string open;
    for (const char c : text) {
        if (c == '(' || c == '{') open += c == '(' ? ')' : '}';
        if (open.size() > deepest_bracket) refuse(at, "brackets go more than {} deep; simplify it", deepest_bracket);
        if (c != ')' && c != '}') continue;
        if (!open.ends_with(c)) refuse(at, "a {} closes nothing; pair the brackets", c);
        open.pop_back();
    }
    if (!open.empty()) refuse(at, "a {} is missing; pair the brackets", open.back());
}

/// Quotes become braces, and braces within braces become round brackets.
std::string with_plain_braces(std::string_view written) {
    std::string text = lower_case(written);
    bool quoted = false;
    int depth = 0;
    for (char& c : text) {
        if (c == '\'') c = std::exchange(quoted, !quoted) ? '}' : '{';
        if (c == '{' && depth++ > 0) c = '(';
        if (c == '}' && --depth > 0) c = ')';
    }
    return text;
}

}  // namespace

const std::string& Names::of(const std::string& name) {
    const auto [slot, added] = given_.try_emplace(name);
    if (added) slot->second = fresh(name);
    return slot->second;
}

std::string Names::fresh(std::string_view name) {
    std::string plain;
    for (const char c : lower_case(name.substr(0, longest_name))) {
        if (c == '/' && plain.empty()) continue;
        plain += is_name_character(c) ? c : c == '+' ? 'p' : c == '-' ? 'm' : '_';
    }
    const std::string_view reserved = Netlist::reserved_prefix;
    for (std::size_t at = 0; (at = plain.find(reserved)) != std::string::npos;) plain[at + reserved.size() - 1] = '0';
    if (plain.empty() || among(plain, keywords) || (plain != name && plain == "0")) plain += "_";
    std::string spelling = plain;
    while (!taken_.emplace(spelling, 1).second) spelling = fmt::format("{}x{}", plain, ++taken_[plain]);
    return spelling;
}

const std::string& Speller::identifier(const std::string& name, const Card& at) {
    if (name.empty() || is_digit(name[0]) || !std::ranges::all_of(name, is_name_character) ||
        name.starts_with(Netlist::reserved_prefix))
        refuse(at, "'{}' cannot be a parameter's name; use letters, digits and _, and not tester_ first",
               excerpt(name));
    return name;
}

std::string Speller::text(std::string_view written, const Card& at, const Block& scope) {
    const std::string source = with_plain_braces(trim(written));
    check_brackets(source, at);
    std::string spelt;
    for (std::size_t from = 0; from < source.size();) {
        const std::string_view rest = std::string_view{source}.substr(from);
        if (const std::size_t length = number_length(rest); length > 0) {
            const auto number = spice_number(rest.substr(0, length));
            if (!number)
                refuse(at, "{} is not a number; write it as 10k, 4k7 or 1e-6", excerpt(rest.substr(0, length)));
            spelt += fmt::format("{:.12g}", *number);
            from += length;
        } else if (is_name_character(rest[0])) {
            const Mention mention = next_mention(source, from).value_or(Mention{});
            if (among(mention.name, outside_words)) {
                refuse(at,
                       "'{}' would take a signal from outside the netlist, which is not allowed; delete the part, "
                       "or leave it out with --remove",
                       mention.name);
            }
            const std::string replaced = mention.arguments ? call(mention, at, scope) : "";
            spelt += replaced.empty() ? identifier(std::string{mention.name}, at) : replaced;
            from = replaced.empty() ? from + mention.name.size() : mention.end;
        } else if (operators.find(rest[0]) != std::string_view::npos) {
            spelt += source[from++];
        } else {
            refuse(at, "cannot read '{}'; a value has only numbers, names and arithmetic", excerpt(rest));
        }
    }
    return spelt;
}

/// Empty if the call stays as it is.
std::string Speller::call(const Mention& mention, const Card& at, const Block& scope) {
    const std::vector<std::string_view>& arguments = mention.arguments.value();
    if (among(mention.name, "v i")) {
        std::string spelt{mention.name};
        for (const std::string_view argument : arguments) {
            spelt += spelt.size() == 1 ? '(' : ',';
            spelt += mention.name == "v" ? nodes.of(node_in(scope, argument)) : parts.of(std::string{argument});
        }
        return spelt + ')';
    }
    if (!among(mention.name, "mc flat gauss agauss unif aunif")) return "";
    add_note(notes_, fmt::format("{}() is taken at its nominal value; --tolerance varies the parts", mention.name));
    return arguments.size() == 1 ? "0" : '(' + text(arguments[0], at, scope) + ')';
}

std::string Speller::value(std::string_view written, const Card& at, const Block& scope) {
    if (const auto number = spice_number(unbraced(written))) return fmt::format("{:.12g}", *number);
    if (unbraced(written).empty()) refuse(at, "a value is missing; give one after each =");
    return text(fmt::format("{{{}}}", unbraced(written)), at, scope);
}

}  // namespace ecgtester::simulator::netlist
