#include "scpi/tree.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <stdexcept>

#include "scpi/ascii.hpp"
#include "scpi/node.hpp"
#include "scpi/suggestions.hpp"

namespace scpi {
namespace {

constexpr std::string_view suffix_mark = "<n>";

struct Level {
    std::string_view mnemonic;
    bool optional = false;
    bool takes_suffix = false;
};

std::vector<Level> split_levels(std::string_view header) {
    std::vector<Level> levels;
    bool optional = false;
    while (!header.empty()) {
        const std::string_view mnemonic = header.substr(0, header.find_first_of("[]:?<"));
        header.remove_prefix(mnemonic.size());
        if (!mnemonic.empty()) levels.push_back({mnemonic, optional, header.starts_with(suffix_mark)});
        if (header.starts_with('[') || header.starts_with(']')) optional = header.front() == '[';
        header.remove_prefix(header.starts_with(suffix_mark) ? suffix_mark.size()
                                                             : std::min<std::size_t>(1, header.size()));
    }
    return levels;
}

/// A mnemonic as a number in base 38, whatever its letter case. Twelve characters fit in 63 bits, and a star is the
/// last.
std::uint64_t key_of(std::string_view mnemonic) {
    static constexpr auto digits = [] {
        constexpr std::string_view alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
        std::array<std::uint8_t, 256> table{};
        for (std::size_t c = 0; c < table.size(); ++c)
            table[c] = static_cast<std::uint8_t>(alphabet.find(to_upper(static_cast<char>(c))) + 1);
        return table;
    }();
    std::uint64_t key = 0;
    for (const char c : mnemonic) key = key * 38 + digits[static_cast<unsigned char>(c)];
    return key << 1U | (mnemonic.starts_with('*') ? 1U : 0U);
}

Node& child_for(Node& parent, const Level& level) {
    std::shared_ptr<Node>& child = parent.children[key_of(level.mnemonic)];
    if (!child) {
        child = std::make_shared<Node>();
        child->mnemonic = level.mnemonic;
        child->path = (parent.path.empty() ? "" : parent.path + ':') + short_form(level.mnemonic);
        child->takes_suffix = level.takes_suffix;
    }
    const auto by_short_form = parent.children.try_emplace(key_of(short_form(level.mnemonic)), child).first->second;
    if (by_short_form->mnemonic != level.mnemonic || child->mnemonic != level.mnemonic) {
        throw std::logic_error(
            fmt::format("{} collides with another mnemonic under '{}'", level.mnemonic, parent.path));
    }
    return *child;
}

enum class Listing { listed, unlisted };

/// Enters the command under every spelling, with and without each optional level, so that look-up never backtracks.
void insert(Node& node, std::span<const Level> levels, const Command& command, Listing listing) {
    if (levels.empty()) {
        const Command*& place = command.is_query() ? node.query : node.command;
        if (place != nullptr) throw std::logic_error(command.header + " collides with " + place->header);
        place = &command;
        return;
    }
    if (levels.front().optional) insert(node, levels.subspan(1), command, listing);
    Node& child = child_for(node, levels.front());
    if (listing == Listing::listed && std::ranges::count(node.listed, &child) == 0) node.listed.push_back(&child);
    insert(child, levels.subspan(1), command, listing);
}

// Optional parameters nest: "a", "[b]", "[c]" read a[,b[,c]].
std::string join_syntax(const std::vector<ParameterNote>& parameters) {
    std::string text;
    std::string closing;
    for (const ParameterNote& note : parameters) {
        std::string_view parameter = note.syntax;
        const bool first = text.empty();
        if (parameter.starts_with('[')) {
            parameter = parameter.substr(1, parameter.size() - 2);
            text += '[';
            closing += ']';
        }
        (text += first ? "" : ",") += parameter;
    }
    return text + closing;
}

unsigned parse_suffix(std::string_view digits, const Node& node, unsigned max_suffix) {
    if (node.only_first && digits == "1") return 1;
    if (!node.takes_suffix) {
        throw Error(Code::header_suffix_out_of_range,
                    fmt::format("{} takes no suffix{}, got {}", node.path, node.only_first ? " but 1" : "", digits));
    }
    unsigned suffix = 0;
    std::from_chars(digits.data(), digits.data() + digits.size(), suffix);
    if (suffix < 1 || suffix > max_suffix) {
        throw Error(Code::header_suffix_out_of_range,
                    fmt::format("{} takes a suffix from 1 to {}, got {}", node.path, max_suffix, digits));
    }
    return suffix;
}

[[noreturn]] void refuse_header(const Header& header, const Node& start) {
    const std::string cause =
        start.path.empty()
            ? fmt::format("{} is not among SYST:HELP:HEAD?", header.text)
            : fmt::format("{} is not under {}; start it with a colon to leave that path", header.text, start.path);
    throw BadHeader({Code::undefined_header, cause}, header);
}

/// How far the mnemonics of a header lead, whatever their suffixes.
struct Reach {
    const Node* node = nullptr;
    bool whole = false;
};

Reach follow(const Node& start, std::string_view mnemonics) {
    const Node* node = &start;
    while (!mnemonics.empty()) {
        const auto child = node->children.find(key_of(stem_of(take_mnemonic(mnemonics))));
        if (child == node->children.end()) return {node, false};
        node = child->second.get();
    }
    return {node, true};
}

/// The most useful thing to try in place of a header that names no command. Empty if there is nothing to add.
std::string advice_on(const Header& header, const Node& start, const Node& root) {
    const Reach reach = follow(start, header.mnemonics);
    if (reach.whole) return what_can_follow(*reach.node);
    if (follow(root, header.mnemonics).whole) return {};  // It only lacks the leading colon, as its error says.
    const std::vector<std::string> nearest = nearest_headers(start, header);
    if (!nearest.empty()) return "the nearest is " + one_of(nearest);
    return reach.node == &start ? std::string{} : what_can_follow(*reach.node);
}

}  // namespace

std::string short_header(std::string_view header, unsigned suffix) {
    std::vector<Level> levels = split_levels(header);
    while (levels.back().optional) levels.pop_back();
    std::string out;
    for (const Level& level : levels) {
        if (!out.empty()) out += ':';
        out += short_form(level.mnemonic);
        if (level.takes_suffix) out += std::to_string(suffix);
    }
    return header.ends_with('?') ? out + '?' : out;
}

Tree::Tree(unsigned max_suffix) : root_(std::make_unique<Node>()), max_suffix_(max_suffix) {}
Tree::~Tree() = default;

Command& Tree::add(Command entry) {
    entry.section = section_;
    entry.syntax = join_syntax(entry.parameters);
    if (entry.is_query()) entry.effect = Effect::own;
    Command& added = commands_.emplace_back(std::move(entry));
    insert(*root_, split_levels(added.header), added, Listing::listed);
    return added;
}

void Tree::note(Command& entry, std::string syntax, std::string numbers) {
    entry.parameters.push_back({std::move(syntax), std::move(numbers)});
}

Command& Tree::command(std::string_view header, Handler<> handler, std::string_view help) {
    return command(header, takes(), std::move(handler), help);
}

void Tree::alias(std::string_view spelling, std::string_view header) {
    const std::string query = std::string{header} + '?';
    bool found = false;
    for (const Command& command : commands_) {
        if (command.header != header && command.header != query) continue;
        insert(*root_, split_levels(spelling), command, Listing::unlisted);
        found = true;
    }
    if (!found) throw std::logic_error(fmt::format("{} has not been declared", header));
}

void Tree::number_as_first(std::string_view mnemonic) { root_->children.at(key_of(mnemonic))->only_first = true; }

Tree::Match Tree::find(const Header& header, Path& path) const {
    Path here = header.from_root || header.is_common() || path.node == nullptr ? Path{root_.get(), 1} : path;
    const Node& start = *here.node;
    Path parent;
    for (std::string_view rest = header.mnemonics; !rest.empty();) {
        const std::string_view word = {rest.begin(), std::ranges::find(rest, ':')};
        rest.remove_prefix(std::min(word.size() + 1, rest.size()));
        std::string_view stem = word;
        while (is_digit(stem.back())) stem.remove_suffix(1);  // It starts with a letter.
        const auto child = here.node->children.find(key_of(stem));
        if (child == here.node->children.end()) refuse_header(header, start);
        parent = here;
        here.node = child->second.get();
        if (stem.size() < word.size()) here.suffix = parse_suffix(word.substr(stem.size()), *here.node, max_suffix_);
    }
    const Command* command = header.query ? here.node->query : here.node->command;
    if (command == nullptr) {
        if (!here.node->ends_a_header()) refuse_header(header, start);
        throw Error(Code::undefined_header, fmt::format("{} {}", header.mnemonics,
                                                        header.query ? "has no query" : "is a query; end it with ?"));
    }
    if (!header.is_common()) path = parent;
    return {command, here.suffix};
}

const Command* Tree::likely_meant(const Header& header, const Path& path, bool search) const {
    const auto command_at = [&](const Node& start, std::string_view mnemonics) -> const Command* {
        const Reach reach = follow(start, mnemonics.substr(0, mnemonics.find('?')));
        return !reach.whole ? nullptr : header.query ? reach.node->query : reach.node->command;
    };
    const Node& start = header.from_root || header.is_common() || path.node == nullptr ? *root_ : *path.node;
    for (const Node* from : {&start, static_cast<const Node*>(root_.get())}) {
        if (const Command* command = command_at(*from, header.mnemonics)) return command;
    }
    const std::vector<std::string> nearest = search ? nearest_headers(start, header) : std::vector<std::string>{};
    return nearest.empty() ? nullptr : command_at(start, nearest.front());
}

Error Tree::with_advice(const BadHeader& error, const Path& path) const {
    if (error.code() == Code::header_separator_error) return error;
    const Header& header = error.header;
    const Node& start = header.from_root || header.is_common() || path.node == nullptr ? *root_ : *path.node;
    const std::string advice = advice_on(header, start, *root_);
    return {error.code(), fmt::format("{}{}{}", error.what(), advice.empty() ? "" : "; ", advice)};
}

const Node* Tree::level(std::string_view mnemonics) const {
    const Reach reach = follow(*root_, mnemonics);
    return reach.whole ? reach.node : nullptr;
}

}  // namespace scpi
