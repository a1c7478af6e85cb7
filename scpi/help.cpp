#include "scpi/help.hpp"

#include <utility>

#include "scpi/ascii.hpp"
#include "scpi/parser.hpp"

namespace scpi {

std::optional<std::string_view> help_topic(std::string_view line) {
    while (!line.empty() && is_space(line.front())) line.remove_prefix(1);
    const std::string_view word{line.begin(), std::ranges::find_if(line, is_space)};
    if (!equal_ignoring_case(word, "help") && word != "?") return std::nullopt;
    return line.substr(word.size());
}

std::string first_levels(const Completion& headers) {
    constexpr std::size_t width = 79;
    std::string text = "Headers start with:";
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

std::string help_on(const Completion& headers, std::string_view topic) {
    if (topic.size() > 2 && is_quote(topic.front()) && topic.back() == topic.front()) {
        topic = topic.substr(1, topic.size() - 2);
    }
    std::string text;
    for (const std::string& header : headers.under(topic)) text += headers.explain(header) + '\n';
    // The instrument knows more spellings than it lists.
    return text.empty() ? headers.explain(std::string{topic}) + '\n' : text;
}

bool is_farewell(std::string_view line) {
    line = trimmed(line);
    return equal_ignoring_case(line, "quit") || equal_ignoring_case(line, "exit");
}

}  // namespace scpi
