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
    static constexpr char echo = 1;               // RFC 857
    static constexpr char suppress_go_ahead = 3;  // RFC 858
    static constexpr char timing_mark = 6;        // RFC 860
    static constexpr char terminal_type = 24;     // RFC 1091

    Verb verb{};
    char option = 0;
    std::size_t size = 2;

    [[nodiscard]] bool is_interrupt() const { return verb == Verb::interrupt || verb == Verb::break_key; }
    [[nodiscard]] bool is_negotiation() const { return verb >= Verb::subnegotiation && verb <= Verb::dont; }
    [[nodiscard]] bool announces_terminal() const { return verb == Verb::will && option == terminal_type; }
    [[nodiscard]] bool asks_for_timing_mark() const { return verb == Verb::please_do && option == timing_mark; }

    /// It declines the option, which leaves echo and line editing to the client. A refusal gets no answer, so that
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

/// An option that this end offers once. It answers only what changes the option, so that the two ends cannot loop.
class Offer {
public:
    explicit Offer(char option) : option_(option) {}

    /// What to send, which is nothing after the first time.
    [[nodiscard]] std::string make() {
        if (state_ != State::not_made) return {};
        state_ = State::open;
        return {iac, static_cast<char>(Command::Verb::will), option_};
    }

    /// What to send in answer to `command`. Nothing if that is not about an offer which is open or accepted.
    [[nodiscard]] std::optional<std::string> hear(const Command& command) {
        using enum Command::Verb;
        const bool about_this = (command.verb == please_do || command.verb == dont) && command.option == option_;
        if (!about_this || state_ == State::not_made || state_ == State::refused) return std::nullopt;
        const bool withdrawn = accepted() && command.verb == dont;
        state_ = command.verb == please_do ? State::accepted : State::refused;
        return withdrawn ? std::string{iac, static_cast<char>(wont), option_} : std::string{};
    }

    [[nodiscard]] bool accepted() const { return state_ == State::accepted; }

private:
    enum class State { not_made, open, accepted, refused };

    char option_;
    State state_ = State::not_made;
};

}  // namespace ecgtester::lan::telnet
