#include "server/lan/listener.hpp"

#include <netinet/tcp.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <boost/asio/steady_timer.hpp>
#include <sstream>

#include "instrument/base/error.hpp"

namespace ecgtester::lan {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;

/// A peer that vanishes without a word is given up after a minute.
void tune(Socket& socket) {
    error_code ignored;
    socket.set_option(tcp::no_delay{true}, ignored);
    socket.set_option(asio::socket_base::keep_alive{true}, ignored);
    socket.non_blocking(true, ignored);
    const int on = 1;  // Telnet sends some of its commands as urgent data.
    ::setsockopt(socket.native_handle(), SOL_SOCKET, SO_OOBINLINE, &on, sizeof on);
    for (const auto& [option, value] : {std::pair{TCP_KEEPIDLE, 30}, {TCP_KEEPINTVL, 10}, {TCP_KEEPCNT, 3}}) {
        ::setsockopt(socket.native_handle(), IPPROTO_TCP, option, &value, sizeof value);
    }
}

}  // namespace

struct Listener::Port {
    tcp::acceptor acceptor;
    asio::steady_timer pause;
    Serve serve;
};

Listener::Listener(asio::io_context& io, const std::string& address, const AllowList& allowed)
    : io_(io), allowed_(allowed) {
    error_code error;
    address_ = asio::ip::make_address(address == "localhost" ? "127.0.0.1" : address, error);
    if (error)
        throw Error(Fault::out_of_range, "listen takes an address such as 127.0.0.1 or 0.0.0.0, got '{}'", address);
}

Listener::~Listener() = default;

tcp::endpoint Listener::listen(const std::string& protocol, std::uint16_t port, Serve serve) {
    const tcp::endpoint endpoint{address_, port};
    try {
        ports_.push_back({tcp::acceptor{io_, endpoint}, asio::steady_timer{io_}, std::move(serve)});
    } catch (const boost::system::system_error& error) {
        const char* mend = "";
        if (error.code() == asio::error::address_in_use)
            mend = "; stop the program that has the port, or choose another";
        if (error.code() == asio::error::access_denied) mend = "; a port below 1024 needs CAP_NET_BIND_SERVICE";
        throw Error(Fault::busy, "cannot listen for {} on {}: {}{}", protocol, to_text(endpoint),
                    error.code().message(), mend);
    }
    accept(ports_.back());
    return ports_.back().acceptor.local_endpoint();
}

void Listener::close() {
    for (Port& port : ports_) port.acceptor.close();
    for (const auto& connection : std::exchange(connections_, {})) connection->close();
}

void Listener::accept(Port& port) {
    port.acceptor.async_accept(io_, [this, &port](error_code error, Socket socket) {
        if (!port.acceptor.is_open()) return;
        if (!error) {
            admit(std::move(socket), port.serve);
            return accept(port);
        }
        // Out of descriptors, most likely, and trying again at once would spin.
        spdlog::warn("cannot accept a connection: {}", error.message());
        port.pause.expires_after(std::chrono::milliseconds{100});
        port.pause.async_wait([this, &port](error_code /*error*/) { accept(port); });
    });
}

void Listener::admit(Socket socket, const Serve& serve) {
    error_code ignored;
    const asio::ip::address peer = socket.remote_endpoint(ignored).address();
    if (!allowed_.allows(peer)) {
        return spdlog::warn("refused {}, which --allow does not cover", peer.to_string());
    }
    tune(socket);
    if (!make_room()) {
        spdlog::warn("refused {}: all {} connections are in use", peer.to_string(), max_connections);
        socket.write_some(asio::buffer(fmt::format("ecgtester: all {} connections are in use\n", max_connections)),
                          ignored);
        return;
    }
    connections_.push_back(serve(std::move(socket), [this](const Connection& closed) {
        connections_.remove_if([&](const auto& connection) { return connection.get() == &closed; });
    }));
}

bool Listener::make_room() {
    if (connections_.size() < max_connections) return true;
    const auto oldest = std::ranges::find_if(connections_, &Connection::lingering);
    if (oldest == connections_.end()) return false;
    const std::shared_ptr<Connection> making_way = *oldest;
    making_way->close();
    return true;
}

std::string to_text(const tcp::endpoint& endpoint) { return (std::ostringstream{} << endpoint).str(); }

}  // namespace ecgtester::lan
