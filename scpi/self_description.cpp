#include "scpi/self_description.hpp"

#include <fmt/core.h>

#include <optional>

#include "scpi/ascii.hpp"
#include "scpi/suggestions.hpp"
#include "scpi/tree.hpp"

namespace scpi {
namespace {

/// The header that a message starts with, with or without a colon at its end. Nothing if it starts otherwise.
std::optional<Header> first_header(const Message& message) {
    try {
        return Parser{message}.header();
    } catch (const BadHeader& unfinished) {
        return unfinished.header;
    } catch (const Error&) {
        return std::nullopt;
    }
}

/// Prefers a setting to its query. Null if the header names neither.
const Command* command_named(const Tree& tree, const Header& header) {
    const auto find = [&](bool as_query) -> const Command* {
        try {
            Header wanted = header;
            wanted.query = as_query;
            Path root;
            return tree.find(wanted, root).command;
        } catch (const Error&) {
            return nullptr;
        }
    };
    const Command* command = find(false);
    const Command* query = find(true);
    return query != nullptr && (command == nullptr || (header.query && !query->is_setting)) ? query : command;
}

std::string explain_command(const Command& command) {
    std::string text = command.header;
    if (!command.syntax.empty()) text += ' ' + command.syntax;
    if (!command.preset.empty()) text += fmt::format(" (default {})", command.preset);
    return text + ": " + command.help;
}

std::string explain_common_commands(const Tree& tree) {
    std::vector<std::string> headers;
    for (const Command& command : tree.commands()) {
        const bool reads_setting = command.is_setting && command.is_query();
        if (command.header.starts_with('*') && !reads_setting) headers.push_back(command.header);
    }
    return "*: The start of a common command of IEEE 488.2, which is " + one_of(headers);
}

}  // namespace

std::string header_list(const Tree& tree) {
    std::string lines;
    for (const Command& command : tree.commands()) {
        if (command.is_setting && command.is_query()) continue;
        lines += command.header;
        if (!command.is_setting) lines += command.is_query() ? "/qonly/" : "/nquery/";
        lines += '\n';
    }
    return lines;
}

std::string where_to_start(const Tree& tree) {
    std::string subsystems = " ";
    for (const Command& command : tree.commands()) {
        const std::string header = short_header(command.header, 1);
        const std::string root = header.substr(0, header.find_first_of(":?")) + ' ';
        if (!root.starts_with('*') && subsystems.find(' ' + root) == std::string::npos) subsystems += root;
    }
    return fmt::format(
        "SYST:HELP? 'header' explains a command, and SYST:HELP:HEAD? lists them all. They start with{}or *. End a "
        "setting with ? to read it. On the telnet port or in the shell, type help",
        subsystems);
}

std::string explanation(const Tree& tree, const std::string& name) {
    for (const Command& command : tree.commands()) {
        if (equal_ignoring_case(command.header, name)) return explain_command(command);
    }
    if (name == "*") return explain_common_commands(tree);
    const Message message{.text = name, .blocks = {}, .refusal = {}};
    std::vector<std::string> nearest;
    if (const std::optional<Header> header = first_header(message)) {
        if (const Command* command = command_named(tree, *header)) return explain_command(*command);
        if (const Node* level = tree.level(header->mnemonics); level != nullptr && !level->listed.empty()) {
            return fmt::format("{}: The start of a header; {}", level->path, what_can_follow(*level));
        }
        nearest = nearest_headers(*tree.level({}), *header);
    }
    throw Error(Code::illegal_parameter_value,
                fmt::format("{:.60} is not among SYST:HELP:HEAD?{}", name,
                            nearest.empty() ? "" : "; the nearest is " + one_of(nearest)));
}

}  // namespace scpi
