// Accepts TCP connections for every protocol, under one allow-list and one limit.
#pragma once

#include <cstdint>
#include <list>
#include <memory>
#include <string>
#include <vector>

#include "server/lan/connection.hpp"

namespace ecgtester::lan {

class Listener {
public:
    static constexpr std::size_t max_connections = 256;

    /// Starts a protocol on a socket. It must not close the connection before it has returned it.
    using Serve = std::function<std::shared_ptr<Connection>(Socket, OnClose)>;

    /// `allow` holds addresses or networks in CIDR notation. If it is empty, everybody is served.
    Listener(boost::asio::io_context& io, const std::string& address, const std::vector<std::string>& allow);
    ~Listener();
    Listener(const Listener&) = delete;
    Listener& operator=(const Listener&) = delete;

    /// Returns the line that announces the port.
    std::string listen(const std::string& protocol, std::uint16_t port, Serve serve);
    /// Closes every port and every connection.
    void close();

private:
    struct Port;
    struct Network;

    void accept(Port& port);
    void admit(Socket socket, const Serve& serve);
    bool make_room();

    boost::asio::io_context& io_;
    boost::asio::ip::address address_;
    std::vector<Network> allowed_;
    std::list<Port> ports_;
    std::list<std::shared_ptr<Connection>> connections_;  ///< Oldest first.
};

}  // namespace ecgtester::lan
