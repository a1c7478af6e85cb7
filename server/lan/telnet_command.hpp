// The commands that a telnet client mixes into its text (RFC 854).
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace ecgtester::lan::telnet {

/// "Interpret as command". Doubled, it is that byte itself.
constexpr char iac = '\xFF';

struct Command {
    enum class Verb : unsigned char {
        end_of_file = 236,
        subnegotiation_end = 240,
        break_key = 243,
        interrupt = 244,
        are_you_there = 246,
        erase_character = 247,
        erase_line = 248,
        subnegotiation = 250,
        will = 251,
        wont = 252,
        please_do = 253,
        dont = 254,
        literal = 255,
    };
    static constexpr char timing_mark = 6;  // RFC 860

    Verb verb{};
    char option = 0;
    std::size_t size = 2;

    [[nodiscard]] bool is_interrupt() const { return verb == Verb::interrupt || verb == Verb::break_key; }
    [[nodiscard]] bool is_negotiation() const { return verb >= Verb::subnegotiation && verb <= Verb::dont; }
    [[nodiscard]] bool asks_for_timing_mark() const { return verb == Verb::please_do && option == timing_mark; }

    /// Every option is declined, which leaves echo and line editing to the client. A refusal gets no answer, so that
    /// the two ends cannot loop.
    [[nodiscard]] std::string answer() const {
        if (verb == Verb::will) return {iac, static_cast<char>(Verb::dont), option};
        if (verb != Verb::please_do) return {};
        return {iac, static_cast<char>(asks_for_timing_mark() ? Verb::will : Verb::wont), option};
    }
};

/// The command that `input` starts with. Nothing if it is incomplete.
[[nodiscard]] inline std::optional<Command> parse(std::string_view input) {
    using enum Command::Verb;
    constexpr std::size_t longest = 1024;
    if (input.size() < 2) return std::nullopt;
    const auto verb = static_cast<Command::Verb>(input[1]);
    if (verb < subnegotiation || verb == literal) return Command{verb};
    if (verb != subnegotiation) return input.size() < 3 ? std::nullopt : std::optional{Command{verb, input[2], 3}};
    for (std::size_t at = 2; at + 1 < input.size(); at += input[at] == iac ? 2U : 1U) {
        if (at >= longest || (input[at] == iac && static_cast<Command::Verb>(input[at + 1]) == subnegotiation_end))
            return Command{verb, 0, at + 2};
    }
    return std::nullopt;
}

}  // namespace ecgtester::lan::telnet
