#include "server/lan/telnet.hpp"

#include <algorithm>
#include <utility>

#include "scpi/ascii.hpp"
#include "scpi/session.hpp"
#include "server/lan/raw_socket.hpp"
#include "server/lan/telnet_command.hpp"

namespace ecgtester::lan {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view prompt = "SCPI> ";
constexpr std::string_view advice =
    "\r\nSYST:HELP? explains the commands. Ctrl-C gives up a wait, and quit leaves.\r\n";
constexpr char backspace = '\b';
constexpr char rubout = '\x7F';
constexpr char kill_line = '\x15';

bool is_farewell(std::string_view line) {
    if (line.ends_with('\r')) line.remove_suffix(1);
    return scpi::equal_ignoring_case(line, "quit") || scpi::equal_ignoring_case(line, "exit");
}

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
          session_(device, {.on_ready = [&peer] { peer.wake(); },
                            .admit = [](std::string_view line) { return is_not_http(line) && !is_farewell(line); },
                            .has_closed = [&peer] { return peer.has_closed(); }}) {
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
    /// It reads ahead of a session that waits, to see a Ctrl-C.
    void decode(std::string_view& input) {
        while (!input.empty() && typed_.size() < input_capacity && !peer_.congested()) {
            const std::string_view text = input.substr(0, input.find(telnet::iac));
            typed_ += text;
            input.remove_prefix(text.size());
            const std::optional<telnet::Command> command = telnet::parse(input);
            if (!command) return;
            input.remove_prefix(command->size);
            obey(*command);
        }
    }

    void obey(const telnet::Command& command) {
        using enum telnet::Command::Verb;
        peer_.output() += command.answer();
        if (command.is_interrupt()) {
            typed_.clear();
            session_.clear();
            interrupted_ = true;
        }
        if (command.verb == literal) typed_ += telnet::iac;
        if (command.verb == erase_character) typed_ += backspace;
        if (command.verb == erase_line) typed_ += kill_line;
        if (command.verb == are_you_there) peer_.output() += "[yes]\r\n";
        if (command.verb == end_of_file) end_of_file_ = true;
    }

    /// False when there is nothing more to do for now.
    bool converse() {
        // Not at once: the client drops what comes before the timing mark that it asks for next.
        if (std::exchange(interrupted_, false)) peer_.output().append("\r\n").append(prompt);
        if (session_.idle() && !session_.receiving() && !prepare_line()) return false;
        std::string_view rest = typed_;
        const bool ended = session_.run_message(rest);
        const std::size_t used = typed_.size() - rest.size();
        typed_.erase(0, used);
        std::string reply;
        session_.take_output(reply);
        show(reply, ended);
        return ended || used > 0 || !reply.empty();
    }

    /// False while the line is incomplete. One that is long, or may hold a block, was not typed and stays as it is.
    bool prepare_line() {
        constexpr std::size_t longest_typed = 4096;
        const std::size_t line_feed = typed_.find('\n');
        const std::size_t end = std::min(line_feed, std::string_view{typed_}.substr(0, line_feed).find("\r\0"sv));
        const std::string_view line = std::string_view{typed_}.substr(0, end);
        if (line.size() > longest_typed || may_have_block(line)) return true;
        if (end == std::string::npos) return false;
        typed_.replace(0, end + (end == line_feed ? 1 : 2), corrected(line) + '\n');
        return true;
    }

    void show(std::string_view reply, bool ended) {
        std::string& output = peer_.output();
        const bool terminated = ended && !reply.empty();
        if (terminated) reply.remove_suffix(1);
        for (const char c : reply) output.append(c == telnet::iac ? 2 : 1, c);
        if (terminated) output += "\r\n";
        if (!ended) return;
        while (!errors_.empty()) output += "Error " + errors_.pop().entry() + "\r\n";
        output += prompt;
    }

    Peer& peer_;
    scpi::Session session_;
    scpi::ErrorQueue errors_;  ///< Those of the present message. They stay in the session's queue as well.
    std::string typed_;
    bool interrupted_ = false;
    bool end_of_file_ = false;
};

}  // namespace

std::unique_ptr<Protocol> start_telnet(Peer& peer, scpi::Device& device, std::string_view title) {
    return std::make_unique<Telnet>(peer, device, title);
}

}  // namespace ecgtester::lan
