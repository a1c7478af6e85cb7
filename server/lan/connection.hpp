// What the listener needs of a connection, and the kind that carries a Protocol.
#pragma once

#include <functional>
#include <memory>
#include <utility>  // before Asio, which in Boost 1.74 forgets it

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>

#include "server/lan/protocol.hpp"

namespace ecgtester::lan {

using Socket = boost::asio::basic_stream_socket<boost::asio::ip::tcp, boost::asio::io_context::executor_type>;

class Connection {
public:
    virtual ~Connection() = default;

    /// Ends it now, with its session, and calls its OnClose.
    virtual void close() = 0;
    /// Nobody is waiting on it, so it may make way for a new one.
    [[nodiscard]] virtual bool lingering() const = 0;
};

using OnClose = std::function<void(const Connection&)>;

/// Starts serving a socket. It must not close the connection before it has returned it.
using Serve = std::function<std::shared_ptr<Connection>(Socket, OnClose)>;

[[nodiscard]] Serve speaking(StartProtocol start);

/// The address at the other end, such as 192.0.2.7, or "unknown" if that has reset the connection already.
[[nodiscard]] std::string peer_address(const Socket& socket);

}  // namespace ecgtester::lan
