#include "server/commands/reference.hpp"

#include <fmt/core.h>

#include "instrument/base/text.hpp"

namespace ecgtester {
namespace {

constexpr std::string_view introduction = R"(# Command reference

<!-- Written by `ecgtesterd --print-reference`. Change the command table in server/commands/, not this file. -->

Capitals are a header's short form, and brackets mark what may be left out. `<n>` is 1 for the positive electrode, which
is the default, or 2 for the negative one. A command with a default is a setting: it has a query, and takes `MIN`, `MAX`
and `DEF`. Amplitudes are from zero to peak. Differential ranges are the stock board's, and follow the configured
attenuation. [scpi.md](scpi.md) has the syntax, the status model and the limits.

The last column gives the least [access](access.md) that a connection needs. `OBS` is open to all, `OPER` is closed to
observers, and `FULL` needs the password if one is set. Every connection may query a setting.
)";

std::string escaped(std::string_view text, std::string_view special) {
    std::string out;
    for (const char c : text) {
        if (special.find(c) != std::string_view::npos) out += '\\';
        out += c;
    }
    return out;
}

std::string code(std::string_view text) { return text.empty() ? "" : fmt::format("`{}`", escaped(text, "|")); }

/// Alternatives each get their own span, so that a long list can wrap.
std::string alternatives(std::string_view syntax) {
    std::string out;
    for (const std::string_view alternative : split(syntax, '|'))
        (out += out.empty() ? "" : " \\| ") += code(alternative);
    return out;
}

std::string readable(const std::string& preset) {
    const auto number = parse_number(preset);
    return number ? fmt::format("{:g}", *number) : preset;
}

}  // namespace

std::string command_reference(const scpi::Tree& tree) {
    std::string text{introduction};
    std::vector<std::string_view> sections;
    std::map<std::string_view, std::string> rows;
    for (const scpi::Command& command : tree.commands()) {
        if (command.is_setting && command.is_query()) continue;
        if (!rows.contains(command.section)) sections.emplace_back(command.section);
        rows[command.section] +=
            fmt::format("| {} | {} | {} | {} | {} |\n", code(command.header), alternatives(command.syntax),
                        code(readable(command.preset)), escaped(command.help, "|<*"),
                        scpi::name_of(scpi::access_needed_for(command.effect)));
    }
    for (const std::string_view section : sections) {
        text +=
            fmt::format("\n## {}\n\n| Header | Parameters | Default | Meaning | Access |\n|---|---|---|---|---|\n{}",
                        section, rows[section]);
    }
    return text;
}

std::string command_table(const scpi::Tree& tree) {
    std::string text;
    for (const scpi::Command& command : tree.commands()) {
        if (command.is_setting && command.is_query()) continue;
        const char* kind = command.is_query() ? "query" : "command";
        text += fmt::format("{}\t{}\t{}\t{}\t{}", command.is_setting ? "setting" : kind, command.header,
                            command.header.find("<n>") == std::string::npos ? 0 : tree.max_suffix(),
                            readable(command.preset), command.help);
        for (const auto& [syntax, numbers] : command.parameters) text += fmt::format("\t{}\t{}", syntax, numbers);
        text += '\n';
    }
    return text;
}

}  // namespace ecgtester
