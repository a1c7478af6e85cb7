#include "server/lan/line_editor.hpp"

#include <algorithm>
#include <utility>

#include "server/lan/rows.hpp"

namespace ecgtester::lan {
namespace {

constexpr std::size_t lines_remembered = 100;
constexpr char escape_key = '\x1B';
constexpr char delete_key = '\x7F';

constexpr char control(char letter) { return static_cast<char>(letter - 'A' + 1); }

std::size_t columns_of(std::string_view text) {
    return text.size() - static_cast<std::size_t>(std::ranges::count_if(text, continues_character));
}

}  // namespace

LineEditor::Event LineEditor::press(std::string_view& keys) {
    Event event = Event::none;
    for (; event == Event::none && !keys.empty(); keys.remove_prefix(1)) event = press(keys.front());
    return event;
}

LineEditor::Event LineEditor::press(char key) {
    // Enter arrives as CR LF, CR NUL, or either character alone.
    if (std::exchange(after_carriage_return_, key == '\r') && key == '\n') return Event::none;
    const bool printable = static_cast<unsigned char>(key) >= ' ' && key != delete_key;
    if (printable) {
        sequence_.empty() ? replace_before_cursor(0, {&key, 1}) : continue_sequence(key);
        return Event::none;
    }
    sequence_.clear();
    switch (key) {
        case '\r':
        case '\n': return Event::enter;
        case '\t': return Event::tab;
        case control('D'): return line_.empty() ? Event::end_of_input : Event::none;
        case escape_key: sequence_ = key; break;
        case '\b':
        case delete_key: erase(left_of(cursor_), cursor_); break;
        case control('U'): erase(0, cursor_); break;
        case control('K'): erase(cursor_, line_.size()); break;
        case control('A'): cursor_ = 0; break;
        case control('E'): cursor_ = line_.size(); break;
        default: break;
    }
    return Event::none;
}

// A special key sends ESC, then [ or O, perhaps some digits, and a final character from @ to ~ (ECMA-48, 5.4).
void LineEditor::continue_sequence(char key) {
    constexpr std::size_t longest_sequence = 16;
    const bool introducer = sequence_.size() == 1;
    if (introducer && key != '[' && key != 'O') {  // The Escape key alone.
        sequence_.clear();
        return replace_before_cursor(0, {&key, 1});
    }
    sequence_ += key;
    if (introducer || (key < '@' && sequence_.size() < longest_sequence)) return;
    const std::string name = std::exchange(sequence_, {}).substr(2);
    if (name == "A" && age_ < history_.size()) recall(age_ + 1);
    if (name == "B" && age_ > 0) recall(age_ - 1);
    if (name == "C") cursor_ = right_of(cursor_);
    if (name == "D") cursor_ = left_of(cursor_);
    if (name == "H" || name == "1~") cursor_ = 0;
    if (name == "F" || name == "4~") cursor_ = line_.size();
    if (name == "3~") erase(cursor_, right_of(cursor_));
}

void LineEditor::replace_before_cursor(std::size_t size, std::string_view text) {
    erase(cursor_ - size, cursor_);
    overflowed_ = overflowed_ || line_.size() + text.size() > longest_line;
    if (overflowed_) return;
    line_.insert(cursor_, text);
    cursor_ += text.size();
}

void LineEditor::erase(std::size_t from, std::size_t to) {
    line_.erase(from, to - from);
    cursor_ = from;
}

void LineEditor::recall(std::size_t age) {
    if (age_ == 0) draft_ = line_;
    age_ = age;
    line_ = age == 0 ? draft_ : history_[history_.size() - age];
    cursor_ = line_.size();
}

std::size_t LineEditor::left_of(std::size_t position) const {
    while (position > 0 && continues_character(line_[--position])) {
    }
    return position;
}

std::size_t LineEditor::right_of(std::size_t position) const {
    while (position < line_.size() && continues_character(line_[++position])) {
    }
    return position;
}

std::string LineEditor::take_line() {
    cursor_ = age_ = 0;
    overflowed_ = false;
    sequence_.clear();
    return std::exchange(line_, {});
}

void LineEditor::remember(std::string_view line) {
    if (line.empty() || (!history_.empty() && history_.back() == line)) return;
    if (history_.size() == lines_remembered) history_.pop_front();
    history_.emplace_back(line);
}

std::string LineEditor::redraw() {
    std::size_t first = cursor_;
    std::size_t last = cursor_;
    std::size_t room = width_;
    for (; room > 0 && first > 0; --room) first = left_of(first);
    for (; room > 0 && last < line_.size(); --room) last = right_of(last);
    return draw(std::string_view{line_}.substr(first, last - first), cursor_ - first);
}

std::string LineEditor::leave_row() {
    std::string drawn = draw(line_, line_.size()) + '\n';
    on_screen_.clear();
    screen_cursor_ = 0;
    return drawn;
}

// It backs up to where the old and the new text differ, writes the rest, and backs up to the cursor.
std::string LineEditor::draw(std::string_view text, std::size_t cursor) {
    if (text == on_screen_ && cursor == screen_cursor_) return {};
    const auto agreeing = static_cast<std::size_t>(std::ranges::mismatch(text, on_screen_).in1 - text.begin());
    std::size_t kept = std::min(agreeing, screen_cursor_);
    const bool only_adds = kept == on_screen_.size();
    while (!only_adds && kept > 0 && kept < text.size() && continues_character(text[kept])) --kept;
    const std::size_t blanks = columns_of(on_screen_) - std::min(columns_of(on_screen_), columns_of(text));
    std::string out(columns_of(std::string_view{on_screen_}.substr(kept, screen_cursor_ - kept)), '\b');
    out.append(text.substr(kept)).append(blanks, ' ').append(blanks + columns_of(text.substr(cursor)), '\b');
    on_screen_ = text;
    screen_cursor_ = cursor;
    return out;
}

}  // namespace ecgtester::lan
