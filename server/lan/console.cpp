#include "server/lan/console.hpp"

#include <algorithm>

#include "scpi/access.hpp"
#include "scpi/ascii.hpp"
#include "scpi/help.hpp"
#include "scpi/node.hpp"
#include "scpi/self_description.hpp"
#include "scpi/tree.hpp"
#include "server/lan/rows.hpp"

namespace ecgtester::lan {
namespace {

constexpr std::string_view console_introduction =
    R"(Type a SCPI message, such as ECG:RATE 80;RHYT AFIB. End a setting with ? to
read it. The capitals of a header are its short form: IMPedance or IMP.
  help HEADER   explains a command or a group: help ECG:RATE, help IMP, help *
  HEADER:?      lists what can follow the start of a header: IMP:?
  Tab           completes a header, or a parameter's choices
  Up, Down      bring back earlier lines
  more          shows the next page of a long reply
  paging off    shows long replies whole, until you type paging on
  Ctrl-C        gives up the line or the wait
  quit          leaves
If Tab or Up does nothing, press Enter after it once. From then on they act
at once.
)";

/// Breaks each line between words, and indents the rows after its first.
std::string with_hanging_indent(std::string_view text) {
    constexpr std::string_view indent = "    ";
    std::string out;
    for (bool starts_line = true; !text.empty();) {
        const std::size_t before = text.size();
        const std::string_view row = take_row(text, row_width - (starts_line ? 0 : indent.size()));
        out.append(starts_line ? "" : indent).append(scpi::trimmed(row)).append("\n");
        starts_line = before - text.size() > row.size();
    }
    return out;
}

std::string in_columns(const std::vector<std::string>& words) {
    constexpr std::size_t gap = 2;
    std::size_t width = 0;
    for (const std::string& word : words) width = std::max(width, word.size() + gap);
    std::string out;
    std::string row;
    for (const std::string& word : words) {
        row.append(word).append(width - word.size(), ' ');
        if (row.size() + width <= row_width && &word != &words.back()) continue;
        out.append(scpi::trimmed(row)).append("\n");
        row.clear();
    }
    return out;
}

/// What all the words start with, whatever their letter case.
std::string_view common_start(const std::vector<std::string>& words) {
    std::string_view start = words.front();
    for (const std::string& word : words) {
        start = {start.begin(), std::ranges::mismatch(start, word, {}, scpi::to_upper, scpi::to_upper).in1};
    }
    return start;
}

std::size_t last_word_start(std::string_view line) { return line.find_last_of(" ;:,") + 1; }

/// In a string, the bytes of an arrow key are data. Anywhere else they are a syntax error.
bool has_special_key(std::string_view line) {
    const std::string_view unquoted{line.begin(), std::ranges::find_if(line, scpi::is_quote)};
    return unquoted.find("\x1B[") != std::string_view::npos || unquoted.find("\x1BOA") != std::string_view::npos;
}

}  // namespace

Console::Console(const scpi::Device& device) : device_(device), editor_(row_width - prompt.size()) {}

std::optional<std::string> Console::answer(std::string_view line) {
    if (line.ends_with('\r')) line.remove_suffix(1);
    std::optional<std::string> text = answer_key(line);
    if (text) {
        wants_keys_ = true;
    } else {
        if (!scpi::may_hold_password(line)) editor_.remember(scpi::trimmed(line));
        text = answer_word(scpi::trimmed(line));
    }
    has_person_ = has_person_ || text.has_value();
    return text;
}

// A client that edits the line itself sends a Tab or an arrow key only with the Enter that follows it.
std::optional<std::string> Console::answer_key(std::string_view line) {
    if (has_special_key(line)) return earlier_lines();
    if (!line.ends_with('\t')) return std::nullopt;
    line = line.substr(0, line.find_last_not_of('\t') + 1);
    // To SCPI a tab is white space, so a script may well have one after a whole command.
    if (!has_person_ && !is_incomplete_header(scpi::trimmed(line))) return std::nullopt;
    std::vector<std::string> words = candidates(line);
    if (words.empty()) return std::nullopt;
    // The line is gone and cannot be completed, so a level that is certain is shown with what can follow it.
    if (const std::string level = words.front(); words.size() == 1 && level.ends_with(':')) {
        words = candidates(std::string{line.substr(0, last_word_start(line))} + level);
        for (std::string& word : words) word.insert(0, level);
    }
    return in_columns(words);
}

std::optional<std::string> Console::answer_word(std::string_view line) {
    if (const auto topic = scpi::help_topic(line)) return help(scpi::trimmed(*topic));
    if (scpi::equal_ignoring_case(line, "more")) return pager_.next_page();
    for (const bool on : {true, false}) {
        if (!scpi::equal_ignoring_case(line, on ? "paging on" : "paging off")) continue;
        paging_ = on;
        return on ? "Long replies are shown a page at a time.\n" : "Replies are shown whole.\n";
    }
    return has_person_ ? answer_question_mark(line) : std::nullopt;
}

// A question mark in place of the next level or of a parameter asks what could stand there.
std::optional<std::string> Console::answer_question_mark(std::string_view line) {
    if (!line.ends_with(" ?") && !line.ends_with(":?")) return std::nullopt;
    const std::string_view header = scpi::trimmed(line.substr(0, line.size() - 1));
    if (header.find_first_of(" ;") != std::string_view::npos) return std::nullopt;
    const std::vector<std::string> words = header.ends_with(':') ? candidates(header) : std::vector<std::string>{};
    return words.empty() ? help(header) : in_columns(words);
}

std::string Console::help(std::string_view topic) {
    if (topic.empty()) return std::string{console_introduction} + scpi::first_levels(headers());
    std::string text;
    try {
        text = with_hanging_indent(scpi::help_on(headers(), topic));
    } catch (const scpi::Error& error) {
        return with_hanging_indent(std::string{error.what()} + "\nType help alone to see how the headers start.\n");
    }
    if (!paging_ || std::ranges::count(text, '\n') <= Pager::page_rows) return text;
    // The first page then shows the whole group at a glance.
    pager_.add(in_columns(headers().under(topic)) + '\n');
    pager_.add(scpi::trimmed(text));
    return pager_.first_page();
}

std::string Console::earlier_lines() const {
    constexpr std::size_t most_shown = 5;
    const std::deque<std::string>& lines = editor_.history();
    std::string text = "That line had an arrow key in it, and was not run. ";
    text += lines.empty() ? "There are no earlier lines.\n" : "The last lines were:\n";
    for (std::size_t i = lines.size() - std::min(lines.size(), most_shown); i < lines.size(); ++i) {
        text += "  " + lines[i] + '\n';
    }
    return text;
}

std::string Console::complete() {
    const std::string line{editor_.before_cursor()};
    const std::vector<std::string> words = candidates(line);
    if (words.empty()) return {};
    const std::size_t typed = line.size() - last_word_start(line);
    const std::string_view start = common_start(words);
    if (start.size() > typed || words.size() == 1) {
        editor_.replace_before_cursor(typed, start);
        return {};
    }
    return editor_.leave_row().append(in_columns(words)).append(prompt);
}

bool Console::is_incomplete_header(std::string_view text) const {
    const auto in_header = [](char c) { return scpi::is_word_character(c) || c == ':' || c == '*'; };
    if (text.empty() || !std::ranges::all_of(text, in_header)) return false;
    const scpi::Node* level = device_.tree().level(text.substr(text.starts_with(':') ? 1 : 0));
    return text.ends_with(':') || level == nullptr || level->command == nullptr;
}

std::vector<std::string> Console::candidates(std::string_view line) {
    try {
        return headers().candidates(scpi::help_topic(line).value_or(line));
    } catch (const scpi::Error&) {
        return {};  // An unknown header has no parameters to offer.
    }
}

const scpi::Completion& Console::headers() {
    if (!headers_) {
        headers_.emplace(scpi::header_list(device_.tree()),
                         [this](const std::string& header) { return scpi::explanation(device_.tree(), header); });
    }
    return *headers_;
}

}  // namespace ecgtester::lan
