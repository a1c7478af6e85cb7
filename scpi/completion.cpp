#include "scpi/completion.hpp"

#include <algorithm>
#include <optional>
#include <set>
#include <sstream>

#include "scpi/ascii.hpp"
#include "scpi/format.hpp"
#include "scpi/parser.hpp"

namespace scpi {
namespace {

/// The fields between separators, trimmed. There is always at least one.
std::vector<std::string_view> fields_of(std::string_view text, char separator) {
    std::vector<std::string_view> fields;
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t end = std::min(text.find(separator, start), text.size());
        fields.push_back(trimmed(text.substr(start, end - start)));
        start = end + 1;
    }
    return fields;
}

/// The levels that the last header of a message has finished, with those that it inherits after a semicolon.
std::vector<std::string> levels_typed(std::string_view line) {
    std::vector<std::string> levels;
    for (const std::string_view unit : fields_of(line, ';')) {
        std::string header;
        std::istringstream{std::string{unit}} >> header;
        if (header.starts_with(':')) levels.clear();
        std::istringstream words{header};
        for (std::string word; std::getline(words, word, ':') && !words.eof();) {
            if (!word.empty()) levels.push_back(word);
        }
    }
    return levels;
}

bool names(std::string_view typed, std::string_view level) {
    if (!level.ends_with(':')) return false;
    level.remove_suffix(1);
    return matches(typed, level) || (level.ends_with('1') && matches(typed, level.substr(0, level.size() - 1)));
}

bool starts_alike(std::string_view text, std::string_view start) {
    return equal_ignoring_case(text.substr(0, start.size()), start);
}

/// With the contents of its strings blanked, so that their punctuation counts for nothing. Empty inside a string.
std::optional<std::string> outside_strings(std::string_view line) {
    std::string text{line};
    char open = '\0';
    for (char& c : text) {
        if (open == '\0') {
            if (is_quote(c)) open = c;
        } else if (c == open) {
            open = '\0';
        } else {
            c = '_';
        }
    }
    return open == '\0' ? std::optional{text} : std::nullopt;
}

/// Each parameter of a syntax, without brackets. A comma before a bare number is part of a choice, as in REAL,32.
std::vector<std::string> parameters_in(std::string syntax) {
    std::erase_if(syntax, [](char c) { return c == '[' || c == ']'; });
    std::vector<std::string> parameters;
    for (const std::string_view part : fields_of(syntax, ',')) {
        const std::string_view first = part.substr(0, part.find('|'));
        if (!parameters.empty() && !first.empty() && std::ranges::all_of(first, is_digit)) {
            (parameters.back() += ',') += part;
        } else {
            parameters.emplace_back(part);
        }
    }
    return parameters;
}

}  // namespace

Completion::Completion(std::string_view headers, Explain explain) : explain_(std::move(explain)) {
    std::istringstream lines{std::string{headers}};
    for (std::string line; std::getline(lines, line);) {
        const std::string header = line.substr(0, line.find('/'));
        add(header, header);
    }
}

void Completion::add(const std::string& text, const std::string& header) {
    if (const std::size_t open = text.find('['); open != std::string::npos) {
        const std::size_t close = text.find(']', open);
        if (close == std::string::npos) return;
        add(std::string{text}.erase(open, close - open + 1), header);
        return add(std::string{text}.erase(close, 1).erase(open, 1), header);
    }
    if (const std::size_t suffix = text.find("<n>"); suffix != std::string::npos) {
        for (const char* electrode : {"1", "2"}) add(std::string{text}.replace(suffix, 3, electrode), header);
        return;
    }
    Spelling spelling{{}, header};
    std::istringstream levels{text};
    for (std::string level; std::getline(levels, level, ':');)
        spelling.levels.push_back(levels.eof() ? level : level + ':');
    spellings_.push_back(std::move(spelling));
}

std::vector<std::string> Completion::candidates(std::string_view line) const {
    const std::optional<std::string> message = outside_strings(line);
    if (!message) return {};
    std::string_view unit = std::string_view{*message}.substr(message->rfind(';') + 1);
    unit.remove_prefix(std::min(unit.find_first_not_of(' '), unit.size()));
    const std::string_view header = unit.substr(0, unit.find(' '));
    const std::string_view word = header.substr(header.rfind(':') + 1);
    const std::vector<std::string> typed = unit.starts_with('*') ? std::vector<std::string>{} : levels_typed(*message);
    if (header.size() < unit.size()) {
        std::string whole;
        for (const std::string& level : typed) whole += level + ':';
        return choices(whole.append(word), unit.substr(header.size()));
    }
    std::set<std::string> found;
    for (const Spelling& spelling : spellings_) {
        const std::vector<std::string>& levels = spelling.levels;
        if (levels.size() <= typed.size() || !std::equal(typed.begin(), typed.end(), levels.begin(), names)) continue;
        if (starts_alike(levels[typed.size()], word)) found.insert(levels[typed.size()]);
    }
    return {found.begin(), found.end()};
}

std::vector<std::string> Completion::choices(const std::string& header, std::string_view arguments) const {
    const std::string limits = "MINimum|MAXimum|DEFault";
    const std::string explanation = explain_(header);
    const std::string usage = explanation.substr(0, explanation.find(": "));
    const std::size_t start = usage.find(' ');
    if (start == std::string::npos) return {};
    const std::size_t preset = usage.find(" (default ");
    const bool reads_setting = preset != std::string::npos && header.ends_with('?');
    const std::vector<std::string> parameters =
        parameters_in(reads_setting ? limits : usage.substr(0, preset).substr(start + 1));

    const std::vector<std::string_view> typed = fields_of(arguments, ',');
    // What follows the last parameter can only be the rest of a choice that has a comma.
    const std::size_t index = std::min(typed.size(), parameters.size()) - 1;
    const std::string& parameter = parameters[index];
    if (parameter.find('<') != std::string::npos) return {};
    const std::string options = parameter.find(" to ") == std::string::npos ? parameter : limits;
    std::vector<std::string> found;
    for (std::string_view choice : fields_of(options, '|')) {
        if (index + 1 < typed.size()) {
            const std::size_t comma = choice.find(',');
            if (comma == std::string_view::npos || !matches(typed[index], choice.substr(0, comma))) continue;
            choice.remove_prefix(comma + 1);
        }
        if (starts_alike(choice, typed.back())) found.emplace_back(choice);
    }
    return found;
}

std::vector<std::string> Completion::under(std::string_view topic) const {
    const std::vector<std::string> typed = levels_typed(std::string{topic.substr(0, topic.find('?'))} + ':');
    const auto names_level = [](const std::string& word, const std::string& level) {
        return names(word, level.substr(0, level.find_first_of(":?")) + ':');
    };
    std::vector<std::string> found;
    for (const auto& [levels, header] : spellings_) {
        const bool wanted = topic == "*" ? header.starts_with('*')
                                         : !typed.empty() && levels.size() >= typed.size() &&
                                               std::equal(typed.begin(), typed.end(), levels.begin(), names_level);
        if (wanted && (found.empty() || found.back() != header)) found.push_back(header);
    }
    return found;
}

}  // namespace scpi
