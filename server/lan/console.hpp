// What port 5024 does for a person and not for a script: help, completion, earlier lines and paging.
//
// The plain telnet program sends the same bytes as a script does. So a connection counts as a script's until its client
// says that it has a terminal, or until it sends a line that is not SCPI and that only a person would: `help`, or a
// line with a Tab or an arrow key in it.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "scpi/completion.hpp"
#include "scpi/device.hpp"
#include "server/lan/line_editor.hpp"
#include "server/lan/pager.hpp"

namespace ecgtester::lan {

/// The text that it gives has a line feed after each line.
class Console {
public:
    static constexpr std::string_view prompt = "SCPI> ";

    explicit Console(const scpi::Device& device);

    /// The client has said that it has a terminal.
    void expect_person() { has_person_ = true; }
    /// The answer to a line that is meant for the console. Nothing if the line is a message for the instrument.
    [[nodiscard]] std::optional<std::string> answer(std::string_view line);
    /// Completes the word before the editor's cursor as far as it can, and gives what to send to the screen.
    [[nodiscard]] std::string complete();

    /// The person has pressed a key that only works if the client sends each key at once.
    [[nodiscard]] bool wants_keys() const { return wants_keys_; }
    [[nodiscard]] bool pages() const { return has_person_ && paging_; }
    [[nodiscard]] LineEditor& editor() { return editor_; }
    [[nodiscard]] Pager& pager() { return pager_; }

private:
    [[nodiscard]] std::optional<std::string> answer_key(std::string_view line);
    [[nodiscard]] std::optional<std::string> answer_word(std::string_view line);
    [[nodiscard]] std::optional<std::string> answer_question_mark(std::string_view line);
    [[nodiscard]] std::string help(std::string_view topic);
    [[nodiscard]] std::string earlier_lines() const;
    [[nodiscard]] bool is_incomplete_header(std::string_view text) const;
    [[nodiscard]] std::vector<std::string> candidates(std::string_view line);
    [[nodiscard]] const scpi::Completion& headers();

    const scpi::Device& device_;
    std::optional<scpi::Completion> headers_;  ///< Made when first needed, so that a script does not pay for it.
    LineEditor editor_;
    Pager pager_;
    bool has_person_ = false;
    bool wants_keys_ = false;
    bool paging_ = true;
};

}  // namespace ecgtester::lan
