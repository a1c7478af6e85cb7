// Accepts TCP connections for every protocol, under one allow-list and one limit.
#pragma once

#include <cstdint>
#include <list>
#include <memory>
#include <string>

#include "server/lan/allow_list.hpp"
#include "server/lan/connection.hpp"

namespace ecgtester::lan {

class Listener {
public:
    static constexpr std::size_t max_connections = 256;

    Listener(boost::asio::io_context& io, const std::string& address, const AllowList& allowed);
    ~Listener();
    Listener(const Listener&) = delete;
    Listener& operator=(const Listener&) = delete;

    [[nodiscard]] const boost::asio::ip::address& address() const { return address_; }
    /// `protocol` is its name in an error.
    boost::asio::ip::tcp::endpoint listen(const std::string& protocol, std::uint16_t port, Serve serve);
    /// Closes every port and every connection.
    void close();

private:
    struct Port;

    void accept(Port& port);
    void admit(Socket socket, const Serve& serve);
    bool make_room();

    boost::asio::io_context& io_;
    boost::asio::ip::address address_;
    const AllowList& allowed_;
    std::list<Port> ports_;
    std::list<std::shared_ptr<Connection>> connections_;  ///< Oldest first.
};

/// 127.0.0.1:5025, or [::1]:5025
[[nodiscard]] std::string to_text(const boost::asio::ip::tcp::endpoint& endpoint);

}  // namespace ecgtester::lan
