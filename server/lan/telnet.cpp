#include "server/lan/telnet.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "scpi/ascii.hpp"
#include "scpi/help.hpp"
#include "scpi/session.hpp"
#include "server/lan/console.hpp"
#include "server/lan/raw_socket.hpp"
#include "server/lan/telnet_command.hpp"

namespace ecgtester::lan {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view prompt = Console::prompt;
constexpr std::string_view advice =
    "\r\nSYST:HELP? explains the commands. Ctrl-C gives up a wait, and quit leaves.\r\n";
constexpr char control_c = '\x03';
constexpr char backspace = '\b';
constexpr char rubout = '\x7F';
constexpr char kill_line = '\x15';

bool may_have_block(std::string_view line) {
    return std::ranges::adjacent_find(line, [](char a, char b) { return a == '#' && scpi::is_digit(b); }) != line.end();
}

/// A client that sends each key as it is pressed sends its corrections too.
std::string corrected(std::string_view keys) {
    std::string line;
    for (const char key : keys) {
        if (key == kill_line) {
            line.clear();
        } else if (key != backspace && key != rubout) {
            line += key;
        } else if (!line.empty()) {
            line.pop_back();
        }
    }
    return line;
}

class Telnet final : public Protocol {
public:
    Telnet(Peer& peer, scpi::Device& device, std::string_view title)
        : peer_(peer),
          session_(device,
                   {.on_ready = [&peer] { peer.wake(); },
                    .admit = [](std::string_view line) { return is_not_http(line) && !scpi::is_farewell(line); },
                    .has_closed = [&peer] { return peer.has_closed(); }}),
          console_(device) {
        session_.set_address(peer.address());
        session_.status().on_error = [this](const scpi::Error& error) { errors_.push(error); };
        peer_.output().append(title).append(advice).append(prompt);
    }

    void advance(std::string_view& input) override {
        session_.mute(peer_.deaf());
        do {
            decode(input);
        } while (!peer_.congested() && converse());
        if (peer_.hung_up()) see_off(peer_, session_);
        const bool done = (peer_.hung_up() || end_of_file_) && session_.idle() && !peer_.congested();
        if (done || session_.broken()) peer_.finish();
    }

private:
    enum class Line { incomplete, answered, for_instrument };

    [[nodiscard]] bool editing() const { return echo_.accepted(); }

    /// It reads ahead of a session that waits, to see a Ctrl-C.
    void decode(std::string_view& input) {
        while (!input.empty() && typed_.size() < input_capacity && !peer_.congested()) {
            const std::string_view text = input.substr(0, input.find(telnet::iac));
            add_keys(text);
            input.remove_prefix(text.size());
            const std::optional<telnet::Command> command = telnet::parse(input);
            if (!command) return;
            input.remove_prefix(command->size);
            obey(*command);
        }
    }

    /// A client that sends each key at once sends Ctrl-C as a key too.
    void add_keys(std::string_view keys) {
        if (const std::size_t at = editing() ? keys.rfind(control_c) : std::string_view::npos; at < keys.size()) {
            give_up();
            keys.remove_prefix(at + 1);
        }
        typed_ += keys;
    }

    void give_up() {
        typed_.clear();
        edited_.clear();
        session_.clear();
        console_.pager().clear();
        if (editing()) show_text(console_.editor().leave_row());
        console_.editor().take_line();
        interrupted_ = true;
    }

    void obey(const telnet::Command& command) {
        using enum telnet::Command::Verb;
        peer_.output() += echo_.hear(command).value_or(suppress_go_ahead_.hear(command).value_or(command.answer()));
        if (command.announces_terminal()) {
            console_.expect_person();
            offer_editing();
        }
        if (command.is_interrupt()) give_up();
        if (command.verb == literal) typed_ += telnet::iac;
        if (command.verb == erase_character) typed_ += backspace;
        if (command.verb == erase_line) typed_ += kill_line;
        if (command.verb == are_you_there) peer_.output() += "[yes]\r\n";
        if (command.verb == end_of_file) end_of_file_ = true;
    }

    /// False when there is nothing more to do for now.
    bool converse() {
        // Not at once: the client drops what comes before the timing mark that it asks for next.
        if (std::exchange(interrupted_, false)) peer_.output().append(editing() ? "" : "\r\n").append(prompt);
        if (session_.broken()) return false;
        if (session_.idle() && edited_.empty()) {
            if (editing()) return edit();
            if (!session_.receiving()) {
                const Line line = prepare_line();
                if (line != Line::for_instrument) return line == Line::answered;
            }
        }
        std::string& source = editing() || !edited_.empty() ? edited_ : typed_;
        std::string_view rest = source;
        const bool ended = session_.run_message(rest);
        const std::size_t used = source.size() - rest.size();
        source.erase(0, used);
        std::string reply;
        session_.take_output(reply);
        show(reply, ended);
        // What goes to the pager never congests the connection, so other clients get their turn here.
        if (console_.pages() && !ended && !reply.empty()) {
            peer_.wake();
            return false;
        }
        return ended || used > 0 || !reply.empty();
    }

    /// For a client that does its own echo. A line that is long, or may hold a block, was not typed and stays as it is.
    Line prepare_line() {
        constexpr std::size_t longest_typed = 4096;
        const std::size_t line_feed = typed_.find('\n');
        const std::size_t end = std::min(line_feed, std::string_view{typed_}.substr(0, line_feed).find("\r\0"sv));
        const std::string_view line = std::string_view{typed_}.substr(0, end);
        if (line.size() > longest_typed || may_have_block(line)) return Line::for_instrument;
        if (end == std::string::npos) return Line::incomplete;
        const std::string meant = corrected(line);
        const bool answered = answer(meant);
        typed_.replace(0, end + (end == line_feed ? 1 : 2), answered ? "" : meant + '\n');
        return answered ? Line::answered : Line::for_instrument;
    }

    /// For a client that has left the echo to this end. False when there are no more keys.
    bool edit() {
        LineEditor& editor = console_.editor();
        std::string_view keys = typed_;
        const LineEditor::Event event = editor.press(keys);
        typed_.erase(0, typed_.size() - keys.size());
        if (event == LineEditor::Event::end_of_input) end_of_file_ = true;
        if (event == LineEditor::Event::tab) show_text(console_.complete());
        if (event == LineEditor::Event::enter) enter_line();
        show_text(editor.redraw());
        return event != LineEditor::Event::none;
    }

    void enter_line() {
        LineEditor& editor = console_.editor();
        show_text(editor.leave_row());
        const bool too_long = editor.overflowed();
        const std::string line = editor.take_line();
        if (too_long) {
            show_text(fmt::format("That line was not run: a typed line holds {} bytes. Send it to the raw socket.\n{}",
                                  LineEditor::longest_line, prompt));
        } else if (session_.receiving() || !answer(line)) {
            edited_ = line + '\n';
        }
    }

    /// False if the line is for the instrument, and not for the console.
    bool answer(std::string_view line) {
        const std::optional<std::string> text = console_.answer(line);
        if (!text) return false;
        // A client such as netcat would print the offer, so it is made only once it is needed.
        if (console_.wants_keys()) offer_editing();
        show_text(*text);
        peer_.output() += prompt;
        return true;
    }

    void offer_editing() { peer_.output().append(suppress_go_ahead_.make()).append(echo_.make()); }

    void show_bytes(std::string_view bytes) {
        std::string& output = peer_.output();
        for (const char c : bytes) output.append(c == telnet::iac ? 2 : 1, c);
    }

    /// The same, with telnet's line ends.
    void show_text(std::string_view text) {
        for (const char& c : text) show_bytes(c == '\n' ? "\r\n"sv : std::string_view{&c, 1});
    }

    void show(std::string_view reply, bool ended) {
        std::string& output = peer_.output();
        const bool terminated = ended && !reply.empty();
        if (terminated) reply.remove_suffix(1);
        if (console_.pages()) {
            console_.pager().add(reply);
            if (ended) show_text(console_.pager().first_page());
        } else {
            show_bytes(reply);
            if (terminated) output += "\r\n";
        }
        if (!ended) return;
        while (!errors_.empty()) output += "Error " + errors_.pop().entry() + "\r\n";
        output += prompt;
    }

    Peer& peer_;
    scpi::Session session_;
    scpi::ErrorQueue errors_;  ///< Those of the present message. They stay in the session's queue as well.
    Console console_;
    telnet::Offer echo_{telnet::Command::echo};  ///< With the next, it makes a client send each key at once.
    telnet::Offer suppress_go_ahead_{telnet::Command::suppress_go_ahead};
    std::string typed_;
    std::string edited_;  ///< A line from the editor that the session has not taken yet.
    bool interrupted_ = false;
    bool end_of_file_ = false;
};

}  // namespace

std::unique_ptr<Protocol> start_telnet(Peer& peer, scpi::Device& device, std::string_view title) {
    return std::make_unique<Telnet>(peer, device, title);
}

}  // namespace ecgtester::lan
