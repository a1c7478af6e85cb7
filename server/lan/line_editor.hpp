// Edits a line for a terminal that sends each key as it is pressed, and keeps the earlier lines.
#pragma once

#include <cstddef>
#include <deque>
#include <string>
#include <string_view>

namespace ecgtester::lan {

/// libedit cannot do this job, since it needs a terminal device of its own and blocks on it. This editor draws with
/// backspaces and spaces alone, which every terminal understands, and scrolls a long line sideways.
class LineEditor {
public:
    enum class Event { none, enter, tab, end_of_input };

    /// In bytes.
    static constexpr std::size_t longest_line = 16384;

    /// `width` is the number of columns to the right of the prompt.
    explicit LineEditor(std::size_t width) : width_(width) {}

    /// Takes keys off the front of `keys`, up to the first that the caller has to deal with.
    Event press(std::string_view& keys);
    /// Puts `text` in place of the `size` bytes before the cursor.
    void replace_before_cursor(std::size_t size, std::string_view text);
    [[nodiscard]] std::string_view before_cursor() const { return std::string_view{line_}.substr(0, cursor_); }
    /// Keys were lost, because the line grew past `longest_line`.
    [[nodiscard]] bool overflowed() const { return overflowed_; }
    /// Hands over the line, and starts an empty one.
    std::string take_line();

    /// What to send so that the screen shows the line as it now is.
    [[nodiscard]] std::string redraw();
    /// What to send to show the whole line and go on to the next row. The next redraw() starts behind a new prompt.
    [[nodiscard]] std::string leave_row();

    void remember(std::string_view line);
    /// The oldest comes first.
    [[nodiscard]] const std::deque<std::string>& history() const { return history_; }

private:
    Event press(char key);
    void continue_sequence(char key);
    void erase(std::size_t from, std::size_t to);
    void recall(std::size_t age);
    [[nodiscard]] std::size_t left_of(std::size_t position) const;
    [[nodiscard]] std::size_t right_of(std::size_t position) const;
    [[nodiscard]] std::string draw(std::string_view text, std::size_t cursor);

    std::size_t width_;
    std::string line_;
    std::size_t cursor_ = 0;
    bool overflowed_ = false;
    bool after_carriage_return_ = false;
    std::string sequence_;  ///< An escape sequence, as far as it has come.

    std::deque<std::string> history_;
    std::size_t age_ = 0;  ///< How many lines back the recalled one is. The new line has 0.
    std::string draft_;    ///< The new line, while an earlier one is shown.

    std::string on_screen_;
    std::size_t screen_cursor_ = 0;
};

}  // namespace ecgtester::lan
