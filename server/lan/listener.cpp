#include "server/lan/listener.hpp"

#include <netinet/tcp.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <boost/asio/steady_timer.hpp>
#include <charconv>
#include <sstream>

#include "instrument/error.hpp"

namespace ecgtester::lan {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;

/// IPv4 as its IPv6 mapping, which is also how a socket on "::" sees it.
asio::ip::address_v6::bytes_type bytes_of(const asio::ip::address& address) {
    return (address.is_v4() ? make_address_v6(asio::ip::v4_mapped, address.to_v4()) : address.to_v6()).to_bytes();
}

/// A peer that vanishes without a word is given up after a minute.
void tune(Socket& socket) {
    error_code ignored;
    socket.set_option(tcp::no_delay{true}, ignored);
    socket.set_option(asio::socket_base::keep_alive{true}, ignored);
    socket.non_blocking(true, ignored);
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

struct Listener::Network {
    explicit Network(const std::string& cidr) {
        const std::size_t slash = std::min(cidr.find('/'), cidr.size());
        error_code error;
        const asio::ip::address address = asio::ip::make_address(cidr.substr(0, slash), error);
        const unsigned width = address.is_v4() ? 32 : 128;
        unsigned length = width;
        const char* end = cidr.data() + cidr.size();
        const bool numeric = slash == cidr.size() || (slash + 1 < cidr.size() && slash + 4 >= cidr.size() &&
                                                      std::from_chars(&cidr[slash + 1], end, length).ptr == end);
        if (error || !numeric || length > width) {
            throw Error(Fault::out_of_range, "allow takes an address or a network such as 192.0.2.0/24, got '{}'",
                        cidr);
        }
        prefix = bytes_of(address);
        bits = 128 - width + length;
    }

    [[nodiscard]] bool contains(const asio::ip::address& address) const {
        const auto bytes = bytes_of(address);
        for (unsigned bit = 0; bit < bits; ++bit) {
            if (((bytes[bit / 8] ^ prefix[bit / 8]) & (0x80U >> bit % 8)) != 0) return false;
        }
        return true;
    }

    asio::ip::address_v6::bytes_type prefix{};
    unsigned bits = 0;
};

Listener::Listener(asio::io_context& io, const std::string& address, const std::vector<std::string>& allow)
    : io_(io), allowed_(allow.begin(), allow.end()) {
    error_code error;
    address_ = asio::ip::make_address(address == "localhost" ? "127.0.0.1" : address, error);
    if (error)
        throw Error(Fault::out_of_range, "listen takes an address such as 127.0.0.1 or 0.0.0.0, got '{}'", address);
}

Listener::~Listener() = default;

std::string Listener::listen(const std::string& protocol, std::uint16_t port, Serve serve) {
    const auto text = [](const tcp::endpoint& endpoint) { return (std::ostringstream{} << endpoint).str(); };
    const tcp::endpoint endpoint{address_, port};
    try {
        ports_.push_back({tcp::acceptor{io_, endpoint}, asio::steady_timer{io_}, std::move(serve)});
    } catch (const boost::system::system_error& error) {
        const bool in_use = error.code() == asio::error::address_in_use;
        throw Error(Fault::busy, "cannot listen for {} on {}: {}{}", protocol, text(endpoint), error.code().message(),
                    in_use ? "; stop the program that has the port, or choose another" : "");
    }
    accept(ports_.back());
    return fmt::format("listening {} {}\n", protocol, text(ports_.back().acceptor.local_endpoint()));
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
    if (!allowed_.empty() && std::ranges::none_of(allowed_, [&](const Network& n) { return n.contains(peer); })) {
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
    std::shared_ptr { *oldest } -> close();
    return true;
}

}  // namespace ecgtester::lan
