#include "server/lan/raw_socket.hpp"

#include <spdlog/spdlog.h>

#include "scpi/ascii.hpp"
#include "scpi/session.hpp"
#include "server/lan/telnet_command.hpp"

namespace ecgtester::lan {
namespace {

class RawSocket final : public Protocol {
public:
    RawSocket(Peer& peer, scpi::Device& device)
        : peer_(peer),
          session_(device, {.on_ready = [&peer] { peer.wake(); },
                            .admit = is_not_http,
                            .has_closed = [&peer] { return peer.has_closed(); }}) {
        session_.set_address(peer.address());
    }

    // A peer that has hung up, or half-closed, is still served what it sent.
    void advance(std::string_view& input) override {
        session_.mute(peer_.deaf());
        run(input);
        if (session_.broken()) return peer_.finish();
        const bool room = !peer_.congested() && peer_.output().empty();
        if (room) session_.take_output(peer_.output());
        if (!room && !peer_.congested()) peer_.wake();
        if (!peer_.hung_up()) return;
        see_off(peer_, session_);
        if (room && session_.idle() && input.empty()) peer_.finish();
    }

private:
    /// An interrupt may come in one read with the message that it is to end.
    void run(std::string_view& input) {
        while (skip_telnet_commands(input)) {
            const std::size_t before = input.size();
            if (!session_.run_message(input) && input.size() == before) return;
        }
    }

    /// A telnet client may open with offers, and sends a command for Ctrl-C. No message starts with such a byte, and
    /// elsewhere all bytes are data. False while a command is incomplete.
    bool skip_telnet_commands(std::string_view& input) {
        while (input.starts_with(telnet::iac) && !session_.receiving()) {
            const std::optional<telnet::Command> command = telnet::parse(input);
            if (!command) return peer_.hung_up();
            if (!command->is_interrupt() && !command->is_negotiation()) break;
            if (command->is_interrupt()) session_.clear();
            // Offers need no answer, but after Ctrl-C the client shows nothing until it has its timing mark.
            if (command->asks_for_timing_mark() && !peer_.congested()) peer_.output() += command->answer();
            input.remove_prefix(command->size);
        }
        return true;
    }

    Peer& peer_;
    scpi::Session session_;
};

}  // namespace

std::unique_ptr<Protocol> start_raw_socket(Peer& peer, scpi::Device& device) {
    return std::make_unique<RawSocket>(peer, device);
}

void see_off(Peer& peer, scpi::Session& session) {
    session.device().lock().release_all(session);
    if (peer.deaf()) session.desert();
    if (session.has_errand()) peer.probe();
}

bool is_not_http(std::string_view line) {
    if (line.ends_with('\r')) line.remove_suffix(1);
    constexpr std::string_view host = "Host:";
    constexpr std::string_view version = " HTTP/1.1";
    const bool request_line = line.size() > version.size() && scpi::is_digit(line.back()) &&
                              line.substr(line.size() - version.size()).starts_with(" HTTP/");
    if (!request_line && !scpi::equal_ignoring_case(line.substr(0, host.size()), host)) return true;
    spdlog::warn("dropped a connection that spoke HTTP to a SCPI port");
    return false;
}

}  // namespace ecgtester::lan
