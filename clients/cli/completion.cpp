#include "clients/cli/completion.hpp"

#include <algorithm>
#include <set>
#include <sstream>

#include "scpi/ascii.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

/// The levels that the last header of a message has finished, with those that it inherits after a semicolon.
std::vector<std::string> levels_typed(std::string_view line) {
    std::vector<std::string> levels;
    std::istringstream units{std::string{line}};
    for (std::string unit; std::getline(units, unit, ';');) {
        std::string header;
        std::istringstream{unit} >> header;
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
    return scpi::matches(typed, level) ||
           (level.ends_with('1') && scpi::matches(typed, level.substr(0, level.size() - 1)));
}

}  // namespace

Completion::Completion(std::string_view headers) {
    std::istringstream lines{std::string{headers}};
    for (std::string line; std::getline(lines, line);) add(line.substr(0, line.find('/')));
}

void Completion::add(const std::string& header) {
    if (const std::size_t open = header.find('['); open != std::string::npos) {
        const std::size_t close = header.find(']', open);
        if (close == std::string::npos) return;
        add(std::string{header}.erase(open, close - open + 1));
        return add(std::string{header}.erase(close, 1).erase(open, 1));
    }
    if (const std::size_t suffix = header.find("<n>"); suffix != std::string::npos) {
        for (const char* electrode : {"1", "2"}) add(std::string{header}.replace(suffix, 3, electrode));
        return;
    }
    Spelling& spelling = spellings_.emplace_back();
    std::istringstream levels{header};
    for (std::string level; std::getline(levels, level, ':');) spelling.push_back(levels.eof() ? level : level + ':');
}

std::vector<std::string> Completion::candidates(std::string_view line) const {
    std::string_view unit = line.substr(line.rfind(';') + 1);
    unit.remove_prefix(std::min(unit.find_first_not_of(' '), unit.size()));
    if (unit.find(' ') != std::string_view::npos) return {};
    const std::string_view word = unit.substr(unit.rfind(':') + 1);
    const std::vector<std::string> typed = unit.starts_with('*') ? Spelling{} : levels_typed(line);
    std::set<std::string> found;
    for (const Spelling& spelling : spellings_) {
        if (spelling.size() <= typed.size() || !std::equal(typed.begin(), typed.end(), spelling.begin(), names))
            continue;
        const std::string& level = spelling[typed.size()];
        if (scpi::equal_ignoring_case(std::string_view{level}.substr(0, word.size()), word)) found.insert(level);
    }
    return {found.begin(), found.end()};
}

}  // namespace ecgtester::cli
