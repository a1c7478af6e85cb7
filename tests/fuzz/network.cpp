// The protocols, in front of the toy instrument. An input is a series of chunks, each for one of four connections.
#include <array>
#include <deque>

#include "server/lan/hislip/server.hpp"
#include "server/lan/raw_socket.hpp"
#include "server/lan/telnet.hpp"
#include "server/lan/vxi11/channel.hpp"
#include "server/lan/vxi11/port_map.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/scpi/toy.hpp"

namespace ecgtester::fuzz {
namespace {

struct OpenBackChannel final : lan::BackChannel {
    [[nodiscard]] State state() const override { return State::open; }
    void send(std::string_view /*bytes*/) override {}
};

struct FakePeer final : lan::Peer {
    [[nodiscard]] const std::string& address() const override { return name; }
    std::string& output() override { return sent; }
    [[nodiscard]] bool congested() const override { return sent.size() >= scpi::Session::output_limit; }
    [[nodiscard]] bool hung_up() const override { return closed; }
    [[nodiscard]] bool deaf() const override { return false; }
    [[nodiscard]] bool has_closed() const override { return closed; }
    void probe() override {}
    [[nodiscard]] bool input_waiting() const override { return false; }
    void wake() override { woken = true; }
    void wake_at(lan::Clock::time_point /*time*/) override {}
    void finish() override { finished = woken = true; }
    std::unique_ptr<lan::BackChannel> call_back(std::uint16_t /*port*/) override {
        return std::make_unique<OpenBackChannel>();
    }

    void pump() {
        std::string_view rest = unread;
        if (!finished) protocol->advance(rest);
        if (finished) protocol.reset();
        unread.erase(0, unread.size() - rest.size());
        require(sent.size() < 4 * scpi::Session::output_limit);
        woken = woken || congested();
        sent.clear();
    }

    std::string name = "127.0.0.1";
    std::string unread;
    std::string sent;
    bool woken = false;
    bool closed = false;
    bool finished = false;
    std::unique_ptr<lan::Protocol> protocol;
};

/// Building its table would take longer than most inputs.
scpi::test::Toy& idle_toy() {
    static scpi::test::Toy toy;
    toy.device.set_conditions({});
    return toy;
}

struct Rig {
    /// A chunk is a byte with the connection and two events, a byte of length, and that many bytes.
    void play(std::string_view input, const lan::StartProtocol& start) {
        enum Event : unsigned { operation_ends = 4, hang_up = 8 };
        std::array<FakePeer, 4> peers;
        for (FakePeer& peer : peers) peer.protocol = start(peer);
        while (input.size() >= 2) {
            const auto control = static_cast<unsigned char>(input[0]);
            const std::string_view bytes = input.substr(2, static_cast<unsigned char>(input[1]));
            input.remove_prefix(2 + bytes.size());
            FakePeer& peer = peers.at(control % peers.size());
            if (!peer.closed) peer.unread += bytes;
            peer.closed = peer.closed || (control & hang_up) != 0;
            peer.wake();
            if ((control & operation_ends) != 0) toy.device.set_conditions({});
            settle(peers);
        }
        for (FakePeer& peer : peers) peer.finish();
        settle(peers);
        require(toy.device.lock().holders() == 0);
    }

    /// Protocols that woke each other for ever would time out here.
    void settle(std::array<FakePeer, 4>& peers) {
        while (!posted.empty() || std::ranges::any_of(peers, &FakePeer::woken)) {
            for (; !posted.empty(); posted.pop_front()) posted.front()();
            for (FakePeer& peer : peers) {
                if (std::exchange(peer.woken, false)) peer.pump();
            }
        }
    }

    scpi::test::Toy& toy = idle_toy();
    std::deque<Task> posted;
};

}  // namespace

void scpi_socket(std::string_view input) {
    Rig rig;
    rig.play(input, [&](lan::Peer& peer) { return lan::start_raw_socket(peer, rig.toy.device); });
}

void telnet_port(std::string_view input) {
    Rig rig;
    rig.play(input, [&](lan::Peer& peer) { return lan::start_telnet(peer, rig.toy.device, "toy"); });
}

void rpc_ports(std::string_view input) {
    lan::vxi11::PortMap map{1};
    std::ignore = lan::rpc::answer_datagram(map, input);
    Rig rig;
    lan::vxi11::Links links{rig.toy.device, [&](Task task) { rig.posted.push_back(std::move(task)); }};
    rig.play(input, [&](lan::Peer& peer) { return lan::vxi11::start_channel(peer, links, 1); });
}

void hislip_port(std::string_view input) {
    Rig rig;
    lan::hislip::Server server{rig.toy.device};
    rig.play(input, [&](lan::Peer& peer) { return server.start(peer); });
}

}  // namespace ecgtester::fuzz
