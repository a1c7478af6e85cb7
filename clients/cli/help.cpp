#include "clients/cli/help.hpp"

#include <fmt/core.h>

#include <utility>

#include "clients/cli/completion.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

constexpr std::string_view shell_introduction =
    R"(Type a SCPI message, such as ECG:RATE 80;RHYT AFIB. End a setting with ? to read it.
  help HEADER   explains a command, or all that start so: help ECG:RATE, help MEAS, help *
  Tab           completes a header, or a parameter's choices
  Ctrl-C        gives up the line or the wait
  quit          leaves
Headers start with:)";

std::string introduction(const Completion& headers) {
    constexpr std::size_t width = 80;
    std::string text{shell_introduction};
    std::string line = "  *";
    std::string previous;
    for (const std::string& level : headers.candidates("")) {
        const std::string word = level.substr(0, level.find_first_of(":?"));
        if (word.starts_with('*') || std::exchange(previous, word) == word) continue;
        if (line.size() + word.size() >= width) text += '\n' + std::exchange(line, " ");
        line += ' ' + word;
    }
    return text + '\n' + line + '\n';
}

}  // namespace

std::string explanation_of(Instrument& instrument, std::string_view header) {
    return scpi::unquote(instrument.ask("SYST:HELP? " + scpi::quote(header)));
}

std::string help_on(Instrument& instrument, std::string_view topic) {
    const Completion headers{instrument.ask("SYST:HELP:HEAD?")};
    if (topic.empty()) return introduction(headers);
    std::string text;
    for (const std::string& header : headers.under(topic)) text += explanation_of(instrument, header) + '\n';
    if (!text.empty()) return text;
    try {
        return explanation_of(instrument, topic) + '\n';  // It knows more spellings than it lists.
    } catch (const Refused&) {
        throw Refused(fmt::format("no header starts with {:.60}; 'help' alone lists how they start", topic));
    }
}

}  // namespace ecgtester::cli
