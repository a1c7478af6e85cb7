// ecgtester shell: a prompt with line editing, history and completion. Without a terminal, it runs a script.
#include <editline/readline.h>
#include <fmt/core.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <iostream>

#include "clients/cli/commands.hpp"
#include "instrument/base/text.hpp"
#include "scpi/access.hpp"
#include "scpi/ascii.hpp"
#include "scpi/format.hpp"
#include "scpi/help.hpp"
#include "scpi/lexer.hpp"

namespace ecgtester::cli {
namespace {

constexpr std::string_view shell_introduction =
    R"(Type a SCPI message, such as ECG:RATE 80;RHYT AFIB. End a setting with ? to read it.
  help HEADER   explains a command, or all that start so: help ECG:RATE, help MEAS, help *
  Tab           completes a header, or a parameter's choices
  Ctrl-C        gives up the line or the wait
  quit          leaves
)";

// Neither libedit's callbacks nor a signal handler can be given any state.
std::optional<scpi::Completion> completion;
volatile std::sig_atomic_t awaited_socket = -1;
volatile std::sig_atomic_t cancelled = 0;

std::string explanation_of(Instrument& instrument, const std::string& header) {
    return scpi::unquote(instrument.ask("SYST:HELP? " + scpi::quote(header)));
}

std::string help_text(Instrument& instrument, std::string_view topic) {
    const scpi::Completion headers{instrument.ask("SYST:HELP:HEAD?"),
                                   [&](const std::string& header) { return explanation_of(instrument, header); }};
    if (topic.empty()) return std::string{shell_introduction} + scpi::first_levels(headers);
    try {
        return scpi::help_on(headers, topic);
    } catch (const Refused& refusal) {
        throw Refused(
            fmt::format("no header starts with {:.60}; 'help' alone lists how they start\n{}", topic, refusal.what()));
    }
}

char* next_candidate(const char* /*word*/, int index) {
    static std::vector<std::string> all;
    if (index == 0) {
        const std::string_view line{rl_line_buffer, static_cast<std::size_t>(rl_point)};
        all = completion->candidates(scpi::help_topic(line).value_or(line));
    }
    return index < std::ssize(all) ? ::strdup(all[static_cast<std::size_t>(index)].c_str()) : nullptr;
}

char** complete(const char* word, int /*start*/, int /*end*/) {
    rl_attempted_completion_over = 1;
    rl_completion_append_character = '\0';
    char** matches = ::completion_matches(const_cast<char*>(word), next_candidate);
    // Candidates that differ in their capitals may have less in common than was typed.
    if (matches != nullptr && std::strlen(matches[0]) < std::strlen(word)) {
        std::free(matches[0]);
        matches[0] = ::strdup(word);
    }
    return matches;
}

/// Ctrl-C gives up the line, or the wait for a reply.
void catch_cancel() {
    struct sigaction action {};
    action.sa_handler = [](int /*signal*/) {
        cancelled = 1;
        if (awaited_socket >= 0) ::shutdown(awaited_socket, SHUT_RDWR);
    };
    ::sigaction(SIGINT, &action, nullptr);
}

/// Empty if there is no place for it.
std::string history_file() {
    for (const auto& [variable, below] :
         {std::pair{"XDG_STATE_HOME", "ecgtester"}, {"HOME", ".local/state/ecgtester"}}) {
        const char* base = std::getenv(variable);
        if (base == nullptr || base[0] != '/') continue;
        std::error_code ignored;
        const std::filesystem::path folder = std::filesystem::path{base} / below;
        create_directories(folder, ignored);
        return folder / "history";
    }
    return {};
}

/// Nothing at the end of the input.
std::optional<std::string> prompt() {
    cancelled = 0;
    const std::unique_ptr<char, void (*)(void*)> line{::readline("SCPI> "), std::free};
    if (line) return line.get();
    std::cout << '\n';
    return cancelled != 0 ? std::optional{std::string{}} : std::nullopt;
}

/// False if it had errors, which have been shown.
bool perform(Instrument& instrument, const std::string& line, bool on_terminal) {
    const std::string message = line + '\n';
    const scpi::InputPolicy policy;
    if (std::string_view rest = message; !scpi::Lexer{policy}.feed(rest)) {
        fmt::print(stderr, "the line ends before its block does; 'ecgtester upload' sends files\n");
        return false;
    }
    const auto show = [on_terminal](std::string_view reply) {
        std::string text{reply};
        if (on_terminal)
            std::ranges::replace_if(
                text, [](char c) { return scpi::is_space(c) && c != '\n' && c != '\t' && c != ' '; }, '.');
        std::cout << text << std::flush;
    };
    try {
        if (const auto topic = scpi::help_topic(line)) {
            show(help_text(instrument, trim(*topic)));
        } else {
            instrument.ask(line, show);
        }
        return true;
    } catch (const Refused& errors) {
        fmt::print(stderr, "{}\n", errors.what());
        return false;
    }
}

Exit run_script(Instrument& instrument, bool stop_on_error) {
    std::size_t lines_before = 0;
    Exit outcome = Exit::done;
    for (std::string bytes; std::getline(std::cin, bytes);) {
        // UTF-16 cannot be cut at a byte, so it is taken whole.
        const bool wide = bytes.starts_with("\xFF\xFE") || bytes.find('\0') != std::string::npos;
        if (wide && !std::cin.eof()) bytes.append("\n").append(std::istreambuf_iterator{std::cin}, {});
        const std::string text = clean_text(bytes);
        for (Lines lines{text}; const auto line = lines.next();) {
            if (scpi::is_farewell(*line)) return outcome;
            if (line->starts_with('#') || perform(instrument, std::string{*line}, false)) continue;
            if (stop_on_error)
                throw std::runtime_error(
                    fmt::format("stopped at line {}: {:.80}", lines_before + lines.number(),
                                scpi::may_hold_password(*line) ? "(not shown, since it may hold a password)" : *line));
            outcome = Exit::error;
        }
        lines_before += static_cast<std::size_t>(std::ranges::count(text, '\n')) + (text.ends_with('\n') ? 0 : 1);
    }
    return outcome;
}

/// A lost connection is left for the next line to find.
std::string explanation_if_any(Instrument& instrument, const std::string& header) {
    awaited_socket = instrument.descriptor();
    std::string text;
    try {
        text = explanation_of(instrument, header);
    } catch (const Refused&) {
        text.clear();
    } catch (const std::runtime_error&) {
        ::shutdown(instrument.descriptor(), SHUT_RDWR);
    }
    awaited_socket = -1;
    return text;
}

void start_editing(std::optional<Instrument>& instrument, const std::string& history) {
    completion.emplace(instrument->ask("SYST:HELP:HEAD?"),
                       [&instrument](const std::string& header) { return explanation_if_any(*instrument, header); });
    rl_basic_word_break_characters = " ;:,";
    rl_attempted_completion_function = complete;
    ::stifle_history(1000);
    ::read_history(history.c_str());
    catch_cancel();
}

}  // namespace

Exit shell(const Invocation& invocation) {
    std::optional<Instrument> instrument{std::in_place, invocation.address};
    if (::isatty(STDIN_FILENO) == 0) return run_script(*instrument, invocation.has("stop-on-error"));

    const std::string identity = instrument->ask("*IDN?");
    fmt::print("{}{}\nTab completes, help explains, and quit leaves.\n", identity,
               identity.find(",SIM,") == std::string::npos ? "" : " (the board is simulated)");
    const std::string history = history_file();
    start_editing(instrument, history);
    for (std::optional<std::string> line; (line = prompt()) && !scpi::is_farewell(*line);) {
        if (line->empty()) continue;
        if (!scpi::may_hold_password(*line)) {
            ::add_history(line->c_str());
            ::write_history(history.c_str());
        }
        try {
            awaited_socket = instrument->descriptor();
            perform(*instrument, *line, true);
            awaited_socket = -1;
        } catch (const std::runtime_error& lost) {
            awaited_socket = -1;
            fmt::print(stderr, "\n{}; connecting again, without FORMat, the lock or a typed password\n",
                       cancelled != 0 ? "gave up waiting" : lost.what());
            instrument.emplace(invocation.address);
        }
    }
    return Exit::done;
}

}  // namespace ecgtester::cli
